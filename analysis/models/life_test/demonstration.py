"""What a finished test has shown."""

import math

import numpy as np

from analysis.models.life import Weibull, failed_by, hazard_between
from analysis.models.life_test.inputs import Model, Outcome
from analysis.models.result import Figure, Plot, Result, Series
from analysis.rates.bounds import upper_bound


def demonstrated(model: Model, results: list[Outcome]) -> Result:
    failures = sum(each.units for each in results if each.failed)
    longest = max(each.duration.amount for each in results)
    # Times to the power of the shape are exponential, so the bound of a constant rate applies to them.
    exposure = sum(each.units * (each.duration.amount / longest) ** model.shape for each in results)

    def law_at(rate: float) -> Weibull:
        return Weibull(model.factor * longest * rate ** (-1 / model.shape), model.shape)

    cautious = law_at(upper_bound(failures, exposure, model.confidence))
    likeliest = law_at(failures / exposure) if failures else None
    life = float(cautious.quantile(model.fraction))
    mission = (model.mission or model.life).amount
    hazard = hazard_between(cautious, model.age.amount, mission)
    figures = [
        Figure("failures_seen", "failures seen", failures),
        Figure(
            "scale", f"Weibull scale, best estimate, {model.unit}", likeliest.scale if likeliest else None
        ),
        Figure("scale_low", f"Weibull scale, lower bound, {model.unit}", cautious.scale),
        Figure("life_low", f"B{100 * model.fraction:g} life, lower bound, {model.unit}", life),
        Figure("target_met", "target met", life >= model.life.amount * (1 - 1e-9)),
        Figure(
            "failed_high",
            "share failed by the target life, upper bound",
            float(failed_by(cautious, model.life.amount)),
        ),
    ]
    return Result(
        figures,
        rate=hazard / mission if model.unit == "h" else None,
        probability=-math.expm1(-hazard),
        plot=lambda: _plot(model, cautious, likeliest),
    )


def _plot(model: Model, cautious: Weibull, likeliest: Weibull | None) -> Plot:
    ages = np.linspace(0, 1.5 * model.life.amount, 100)
    laws = {f"upper bound, {100 * model.confidence:g} %": cautious, "best estimate": likeliest}
    series = [Series(name, ages, failed_by(law, ages)) for name, law in laws.items() if law]
    series.append(Series("target", [model.life.amount], [model.fraction], joined=False))
    return Plot("Share failed in use, as the test has shown", f"age ({model.unit})", "share failed", series)
