"""The distribution of one part's life, from whichever figures the user has."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator
from scipy import special

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.figures import figure
from analysis.models.inputs import (
    Inputs,
    Keyword,
    OpenProbability,
    Positive,
    PositiveDuration,
    PositiveRate,
    also_spelled,
)

_FORMS = {
    ("rate",): "exponential",
    ("mttf",): "exponential",
    ("probability", "period"): "exponential",
    ("mttf", "deviation"): "normal",
    ("shape", "scale"): "weibull",
    ("mttf", "shape"): "weibull",
}
LIFE_KEYS = ("rate", "mttf", "probability", "period", "deviation", "shape", "scale")
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True)
class Weibull:
    """With a shape of 1 it is the exponential distribution."""

    scale: float
    shape: float = 1.0

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    @property
    def deviation(self) -> float:
        return math.sqrt(max(0.0, self.scale**2 * math.gamma(1 + 2 / self.shape) - self.mean**2))

    def cumulative_hazard(self, time: ArrayLike) -> Floats:
        return np.asarray(np.divide(time, self.scale) ** self.shape)

    def hazard(self, time: ArrayLike) -> Floats:
        return np.asarray(self.shape / self.scale * np.divide(time, self.scale) ** (self.shape - 1))

    def quantile(self, failed: ArrayLike) -> Floats:
        return np.asarray(self.scale * (-np.log1p(np.negative(failed))) ** (1 / self.shape))


@dataclass(frozen=True)
class Normal:
    mean: float
    deviation: float

    def cumulative_hazard(self, time: ArrayLike) -> Floats:
        return np.asarray(-special.log_ndtr(np.subtract(self.mean, time) / self.deviation))

    def hazard(self, time: ArrayLike) -> Floats:
        score = np.subtract(time, self.mean) / self.deviation
        return np.asarray(math.sqrt(2 / math.pi) / (self.deviation * special.erfcx(score / math.sqrt(2))))

    def quantile(self, failed: ArrayLike) -> Floats:
        return np.asarray(np.maximum(0, self.mean + self.deviation * special.ndtri(np.asarray(failed))))


Law = Weibull | Normal


def is_exponential(law: Law) -> bool:
    return isinstance(law, Weibull) and law.shape == 1


def failed_by(law: Law, time: ArrayLike) -> Floats:
    return np.asarray(-np.expm1(-law.cumulative_hazard(time)))


def hazard_between(law: Law, age: float, duration: float) -> float:
    """The cumulative hazard of a part that has survived to `age`, over the next `duration`."""
    if duration < 1e-6 * age:  # the difference below would cancel
        return float(law.hazard(age + duration / 2)) * duration
    return float(law.cumulative_hazard(age + duration) - (law.cumulative_hazard(age) if age else 0))


def cautions(law: Law) -> list[str]:
    if isinstance(law, Normal) and (share := float(failed_by(law, 0))) > _NEGLIGIBLE:
        return [
            f"this normal law ends a share {figure(share)} of the lives before they start; "
            "with so wide a spread a Weibull law fits better"
        ]
    return []


class Life(Inputs):
    """The keys given decide the distribution; `distribution` only confirms it."""

    model_config = also_spelled(
        rate="lambda", mttf="mean MTTF", deviation="sigma", shape="beta b", scale="eta", probability="p"
    )

    distribution: Annotated[Literal["exponential", "normal", "weibull"], Keyword] | None = None
    rate: PositiveRate | None = None
    mttf: PositiveDuration | None = None
    probability: OpenProbability | None = None
    period: PositiveDuration | None = None
    deviation: PositiveDuration | None = None
    shape: Positive | None = None
    scale: PositiveDuration | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_mtbf(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key.lower() == "mtbf":
                raise InputError(
                    "some data sheets mean MTTF by this and some MTTF + MTTR; give `mttf`, the mean time up",
                    at=(key,),
                )
        return data

    @model_validator(mode="after")
    def _check_life(self) -> Self:
        self.require_a_life()
        return self

    def require_a_life(self) -> None:
        form = _FORMS.get(tuple(self.given(*LIFE_KEYS)))
        if form is None or self.distribution not in (None, form):
            forms = [" and ".join(keys) for keys, name in _FORMS.items() if self.distribution in (None, name)]
            raise InputError(f"give the life as one of: {'; '.join(forms)}")

    def law(self) -> Law:
        if self.mttf and self.deviation:
            return Normal(self.mttf, self.deviation)
        if self.probability and self.period:
            return Weibull(-self.period / math.log1p(-self.probability))
        shape = self.shape or 1.0
        if self.mttf:
            return Weibull(self.mttf / math.gamma(1 + 1 / shape), shape)
        return Weibull(self.scale or 1 / (self.rate or 0), shape)
