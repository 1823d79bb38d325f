"""The faults left in software under test, its failure rate if frozen now, and the plan for its release."""

import math

import numpy as np

from analysis.figures import figure
from analysis.models.reliability_growth.curve import Curve
from analysis.models.reliability_growth.fitting import History, fit, goodness, require_growth
from analysis.models.reliability_growth.inputs import Model
from analysis.models.reliability_growth.release import cheapest_release, time_to_reach
from analysis.models.result import Figure, Plot, Result, Series

__all__ = ["Model", "compute"]


def compute(model: Model) -> Result:
    history, quality = None, []
    if model.parameters:
        curve, tested = model.parameters.curve(), model.tested / model.period
    else:
        history, free_shape = _history(model), model.curve == "weibull"
        require_growth(history)
        curve = fit(history, free_shape=free_shape, least_squares=model.fit == "least_squares")
        tested, quality = float(history.ends[-1]), goodness(history, curve, 3 if free_shape else 2)
    figures = [
        Figure("total_faults", "N, failures in all", curve.total),
        Figure("b", "b", curve.scale**-curve.shape),
        Figure("c", "c", curve.shape),
        *quality,
        Figure("tested_periods", "periods tested", tested),
        Figure("failures_expected", "failures expected so far", float(curve.found(tested))),
        Figure("faults_left", "failures still to come", float(curve.left(tested))),
        Figure("intensity", "failures per period now", curve.intensity(tested)),
    ]
    rate, probability, warnings = None, None, []
    if tested >= curve.peak and math.isfinite(curve.intensity(tested)):
        rate = curve.intensity(tested) / model.period
        warnings = _cautions(curve, tested)
        if model.mission:
            probability = -math.expm1(-rate * model.mission)
            reliability = math.exp(-curve.found_between(tested, tested + model.mission / model.period))
            label = f"chance of no failure in {model.mission:,g} h, as fixes go on"
            figures.append(Figure("reliability", label, reliability))
    else:
        warnings.append(
            f"the intensity peaks at period {figure(curve.peak)}; only a longer test gives a rate"
        )
    release, planned = _release(model, curve, tested)
    return Result(
        [*figures, *planned], (), rate, probability, warnings, lambda: _plot(curve, history, tested, release)
    )


def _history(model: Model) -> History:
    counts = np.array(model.counts, dtype=float)
    ends = [end / model.period for end in model.ends] if model.ends else range(1, counts.size + 1)
    return History(counts, np.array(ends, dtype=float))


def _cautions(curve: Curve, tested: float) -> list[str]:
    """The curve's tail falls faster than any test can confirm."""
    intensity = curve.intensity(tested)
    if intensity * tested >= 1:
        return []
    return [
        f"the intensity of {figure(intensity)} a period is below one failure in the whole test, "
        "so it rests on the shape of the curve and not on what was seen"
    ]


def _release(model: Model, curve: Curve, tested: float) -> tuple[float | None, list[Figure]]:
    if not model.given("target", "costs"):
        return None, []
    time = tested if model.earliest_release is None else model.earliest_release / model.period
    figures = []
    if model.target and model.mission:
        time = max(time, time_to_reach(curve, model.mission / model.period, model.target))
    if model.costs:
        time, warranty, cost = cheapest_release(curve, model.costs, time)
        figures = [
            Figure("warranty_periods", "warranty, periods", warranty),
            Figure("cost", "total cost", cost),
        ]
    return time, [
        Figure("release_periods", "release at period", time),
        Figure("release_rate", "rate then, per hour", curve.intensity(time) / model.period),
        *figures,
    ]


def _plot(curve: Curve, history: History | None, tested: float, release: float | None) -> Plot:
    times = np.linspace(0, 1.2 * (max(tested, release or 0) or float(curve.law.quantile(0.99))), 200)
    series = [Series("expected", times, curve.found(times))]
    if history:
        series.append(Series("seen", np.append(0, history.ends), np.append(0, history.counts.cumsum())))
    if release is not None:
        series.append(Series("release", [release], [float(curve.found(release))], joined=False))
    return Plot("Failures found in test", "test time (periods)", "failures so far", series)
