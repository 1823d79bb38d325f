"""Failure counts or a curve's parameters, and what a release must achieve and costs."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.errors import InputError
from analysis.models.inputs import (
    Count,
    Inputs,
    Keyword,
    ModelInputs,
    NonNegative,
    OpenProbability,
    Positive,
    PositiveDuration,
    SpacedNumbers,
    also_spelled,
)
from analysis.models.reliability_growth.curve import Curve
from analysis.units import Duration, Number

MAX_PERIODS = 10_000
_PROCESS_KEYS = ("a", "alpha", "p", "k", "y", "r")


class Parameters(Inputs):
    """N, b and c of the curve, or the six of the debugging process that leads to the same curve."""

    model_config = also_spelled(total="N")

    total: Positive | None = None
    b: Positive | None = None
    c: Positive = 1.0
    a: Positive | None = None
    alpha: NonNegative | None = None
    p: Annotated[Positive, Field(le=1)] | None = None
    k: Annotated[Number, Field(gt=-1)] | None = None
    y: Positive | None = None
    r: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.given("total", "b", *_PROCESS_KEYS) not in (["total", "b"], list(_PROCESS_KEYS)):
            raise InputError("give N, b and optionally c, or all of a, alpha, p, k, y and r")
        if self.p is not None and self.alpha is not None:
            self.require_absent("c", because="follows from k")
            if self.p <= self.alpha:
                raise InputError(
                    "there is no growth: fixes bring in faults (alpha) as fast as they remove them (p)",
                    at=("alpha",),
                )
        return self

    def curve(self) -> Curve:
        if self.total and self.b:
            return Curve(self.total, self.b ** (-1 / self.c), self.c)
        a, alpha, p, k, y, r = (getattr(self, key) for key in _PROCESS_KEYS)
        return Curve(a / (p - alpha), (y * r * (p - alpha) / (k + 1)) ** (-1 / (k + 1)), k + 1)


class Costs(Inputs):
    model_config = also_spelled(
        testing="Ct",
        fix_in_test="Ctr",
        lateness="Copp",
        warranty="Cw",
        fix_in_warranty="Cwr",
        fix_later="Cpw",
    )

    testing: NonNegative
    fix_in_test: NonNegative
    lateness: NonNegative = 0.0
    warranty: Positive
    fix_in_warranty: NonNegative
    fix_later: NonNegative

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.testing or self.lateness):
            raise InputError("if neither testing nor lateness costs anything, testing should never stop")
        return self


class Model(ModelInputs):
    model_config = also_spelled(mission="x", target="R0")

    period: PositiveDuration
    counts: Annotated[list[Count], Field(min_length=4, max_length=MAX_PERIODS), SpacedNumbers] | None = None
    ends: list[PositiveDuration] | None = None
    curve: Annotated[Literal["weibull", "goel_okumoto"], Keyword] = "weibull"
    fit: Annotated[Literal["likelihood", "least_squares"], Keyword] = "likelihood"
    parameters: Parameters | None = None
    tested: Duration = 0.0
    mission: PositiveDuration | None = None
    target: OpenProbability | None = None
    costs: Costs | None = None
    earliest_release: Duration | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("counts", "parameters")
        if self.counts is None:
            self.require_absent("ends", "curve", "fit", because="applies only to `counts`")
        else:
            self.require_absent("tested", because="the counts already say how long the test has run")
        if self.ends is not None and len(self.ends) != len(self.counts or ()):
            raise InputError("give one end for each count", at=("ends",))
        if any(later <= earlier for earlier, later in pairwise(self.ends or ())):
            raise InputError("each must be later than the one before", at=("ends",))
        if self.mission is None:
            self.require_absent("target", because="give the `mission` that must be this reliable")
        if not self.given("target", "costs"):
            self.require_absent("earliest_release", because="give `costs` or a `target` to plan a release")
        return self
