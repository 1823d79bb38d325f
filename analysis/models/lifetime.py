"""Reliability, hazard and availability of one part, from its life distribution or from failures seen."""

import math
from typing import Self

import numpy as np
from pydantic import model_validator
from scipy.special import gammaincinv

from analysis.errors import InputError
from analysis.models.inputs import Count, ModelInputs, OpenProbability, PositiveCount, PositiveDuration
from analysis.models.life import (
    LIFE_KEYS,
    Law,
    Life,
    Weibull,
    cautions,
    failed_by,
    hazard_between,
    is_exponential,
)
from analysis.models.result import Figure, Plot, Result, Series
from analysis.rates.bounds import upper_bound
from analysis.units import Duration


class Model(ModelInputs, Life):
    failures: Count | None = None
    exposure: PositiveDuration | None = None
    confidence: OpenProbability = 0.9
    mission: PositiveDuration | None = None
    age: Duration = 0.0
    mttr: PositiveDuration | None = None
    sample: PositiveCount | None = None

    def require_a_life(self) -> None:
        self.require_together("failures", "exposure")
        if self.failures is None:
            self.require_absent("confidence", because="applies only to `failures` in an `exposure`")
            super().require_a_life()
            return
        self.require_absent(*LIFE_KEYS, because="the life is already given by `failures` and `exposure`")
        if self.distribution not in (None, "exponential"):
            raise InputError("a count of failures gives only a constant rate", at=("distribution",))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.mission is None:
            self.require_absent("age", because="give the `mission` that starts at this age")
        return self

    def law(self) -> Law:
        if self.exposure is None:
            return super().law()
        return Weibull(self.exposure / self.failures if self.failures else 1 / self.rate_interval()[1])

    def rate_interval(self) -> tuple[float, float]:
        """Two-sided, for a test that was stopped at a set time."""
        failures, hours, tail = self.failures or 0, self.exposure or 0, (1 - self.confidence) / 2
        low = float(gammaincinv(failures, tail)) / hours if failures else 0.0
        return low, upper_bound(failures, hours, 1 - tail)


def compute(model: Model) -> Result:
    law, warnings = model.law(), cautions(model.law())
    figures = [
        *_estimate(model),
        Figure("mttf_hours", "MTTF, h", law.mean),
        Figure("deviation_hours", "deviation of the life, h", law.deviation),
        Figure("b10_hours", "age by which a tenth have failed, h", float(law.quantile(0.1))),
    ]
    if model.sample:
        label = f"deviation of the mean of {model.sample:,} lives, h"
        figures.append(Figure("deviation_of_mean_hours", label, law.deviation / math.sqrt(model.sample)))
    if model.failures == 0:
        warnings.append("no failure was seen, so every other figure rests on the upper end of the interval")

    rate, probability = None, None
    if model.mission:
        hazard = hazard_between(law, model.age, model.mission)
        rate, probability = hazard / model.mission, -math.expm1(-hazard)
        figures += _over_mission(law, model.age, model.mission, hazard)
    if is_exponential(law) or (model.mttr and rate is None):
        rate = model.rate or 1 / law.mean
    if model.mttr:
        probability = model.mttr / (law.mean + model.mttr)
        figures += _repaired(law, model.mttr, model.mission)
    return Result(figures, (), rate, probability, warnings, lambda: _plot(model, law))


def _estimate(model: Model) -> list[Figure]:
    if model.failures is None or model.exposure is None:
        return []
    low, high = model.rate_interval()
    interval = f"{100 * model.confidence:g} % interval"
    return [
        Figure("observed_rate", "observed rate, per hour", model.failures / model.exposure),
        Figure("rate_low", f"lower end of its {interval}", low),
        Figure("rate_high", f"upper end of its {interval}", high),
    ]


def _over_mission(law: Law, age: float, mission: float, hazard: float) -> list[Figure]:
    figures = [
        Figure("mission_probability", "probability of failing in the mission", -math.expm1(-hazard)),
        Figure("reliability", "probability of surviving it", math.exp(-hazard)),
        Figure("hazard", "hazard at its end, per hour", float(law.hazard(age + mission))),
    ]
    if age:
        share = -math.expm1(-hazard) * math.exp(-law.cumulative_hazard(age))
        figures.append(Figure("window_probability", "share of new parts that fail at those ages", share))
    return figures


def _repaired(law: Law, mttr: float, mission: float | None) -> list[Figure]:
    unavailability = mttr / (law.mean + mttr)
    figures = [
        Figure("availability", "availability in the long run", law.mean / (law.mean + mttr)),
        Figure("unavailability", "unavailability in the long run", unavailability),
    ]
    if mission and is_exponential(law):
        at_end = unavailability * -math.expm1(-(1 / law.mean + 1 / mttr) * mission)
        figures.append(Figure("unavailability_at_mission", "unavailability at the mission's end", at_end))
    return figures


def _plot(model: Model, law: Law) -> Plot:
    end = model.age + (model.mission or 0)
    ages = np.linspace(0, max(float(law.quantile(0.999)), end), 200)
    series = [Series("has failed", ages, failed_by(law, ages))]
    if model.mission:
        series.append(Series("end of the mission", [end], [float(failed_by(law, end))], joined=False))
    return Plot("Probability that a new part has failed", "age (h)", "probability", series)
