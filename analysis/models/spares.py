"""How long a stock of spares lasts, how many to stock, and how likely too many failures are."""

import math
from bisect import bisect_left
from typing import Annotated, Literal, Self

from pydantic import model_validator
from scipy import stats

from analysis.errors import InputError
from analysis.models.failure_counts import Counts, swapped_at_once, until_next_visit
from analysis.models.inputs import (
    Count,
    Keyword,
    ModelInputs,
    OpenProbability,
    PositiveCount,
    PositiveDuration,
)
from analysis.models.life import Law, Life, Normal, cautions, is_exponential
from analysis.models.result import Figure, Plot, Result, Row, Series, Table

MAX_STOCK = 10**12
_MOST_ROWS = 25
_TAIL = 1e-3


class Model(ModelInputs, Life):
    units: PositiveCount = 1
    spares: Count | None = None
    mission: PositiveDuration | None = None
    confidence: OpenProbability = 0.95
    replaced: Annotated[Literal["at_once", "at_visit"], Keyword] = "at_once"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.given("spares", "mission"):
            raise InputError("give the number of `spares`, the `mission` that they must last, or both")
        if self.replaced == "at_visit" and (self.spares or 0) >= self.units:
            raise InputError(
                f"the system cannot fail: between two visits at most its {self.units:,} units can",
                at=("spares",),
            )
        return self


def compute(model: Model) -> Result:
    law = model.law()
    figures = [] if model.spares is None else _life_of_stock(model, law, model.spares + 1)
    if model.mission is None:
        if not figures:
            raise InputError("for such units the life of the stock has no closed form; give a `mission`")
        return Result(figures, warnings=cautions(law))

    distribution = swapped_at_once if model.replaced == "at_once" else until_next_visit
    counts = distribution(law, model.units, model.mission)
    needed = _least_with_risk(counts, 1 - model.confidence)
    figures += [
        Figure("mean_failures", "mean failures in the mission", float(counts.mean())),
        Figure("spares_needed", f"spares needed for {100 * model.confidence:g} % confidence", needed),
    ]
    shortage = None
    if model.spares is not None:
        shortage = float(counts.sf(model.spares))
        wait = 1 / shortage if shortage else math.inf
        figures += [
            Figure("shortage_probability", f"probability of more failures than {model.spares:,}", shortage),
            Figure("mean_missions", "mean missions until then, if all is renewed after each", wait),
        ]
    rows = _rows(counts)
    return Result(
        figures,
        [Table("counts", "Failures in the mission", rows)],
        probability=shortage,
        warnings=cautions(law),
        plot=lambda: _plot(counts, needed, model.confidence),
    )


def _life_of_stock(model: Model, law: Law, failures: int) -> list[Figure]:
    """The time until `failures` have come, where that is a sum of independent times."""
    if model.replaced == "at_visit" or (model.units > 1 and not is_exponential(law)):
        return []
    mean, deviation = failures * law.mean / model.units, math.sqrt(failures) * law.deviation / model.units
    figures = [
        Figure("mean_life_hours", "mean time until a spare is lacking, h", mean),
        Figure("deviation_hours", "its deviation, h", deviation),
    ]
    if isinstance(law, Normal):
        lasts = float(Normal(mean, deviation).quantile(1 - model.confidence))
    elif is_exponential(law):
        lasts = stats.gamma.isf(model.confidence, failures, scale=law.mean / model.units)
    else:
        return figures
    label = f"time that the stock lasts with {100 * model.confidence:g} % confidence, h"
    return [*figures, Figure("lasts_hours", label, float(lasts))]


def _least_with_risk(counts: Counts, risk: float) -> int:
    """The least count that is exceeded with a probability of at most `risk`."""
    most = 1
    while not counts.sf(most) <= risk:
        if (most := 2 * most) > MAX_STOCK:
            raise InputError(f"more than {MAX_STOCK:,} failures are to be expected; check the units")
    return bisect_left(range(most), True, key=lambda count: counts.sf(count) <= risk)


def _likely(counts: Counts, tail: float) -> range:
    least, most = _least_with_risk(counts, 1 - _TAIL), _least_with_risk(counts, tail)
    return range(least, most + 1, math.ceil((most + 1 - least) / _MOST_ROWS))


def _rows(counts: Counts) -> list[Row]:
    return [
        {"failures": count, "exactly": float(counts.pmf(count)), "more_than": float(counts.sf(count))}
        for count in _likely(counts, _TAIL)
    ]


def _plot(counts: Counts, needed: int, confidence: float) -> Plot:
    stocks = _likely(counts, _TAIL * (1 - confidence))
    series = [
        Series("a spare is lacking", stocks, [counts.sf(stock) for stock in stocks]),
        Series(f"enough for {100 * confidence:g} %", [needed], [counts.sf(needed)], joined=False),
    ]
    return Plot("Risk of running out in the mission", "spares", "probability", series, log_y=True)
