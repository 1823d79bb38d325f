"""How many units to test, and for how long."""

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np
from scipy.special import betainc, betaincinv

from analysis.errors import InputError
from analysis.figures import figure
from analysis.models.life_test.demonstration import demonstrated
from analysis.models.life_test.inputs import Model
from analysis.models.result import Figure, Plot, Result, Row, Series, Table
from analysis.rates.bounds import upper_bound

__all__ = ["Model", "compute"]

MAX_UNITS = 10**12
_SHAPE_FACTORS = (0.5, 0.75, 1, 1.25, 1.5)
_TOLERANCE = 1e-9


def compute(model: Model) -> Result:
    plan = _plan(model) if model.given("duration", "units") else Result()
    shown = demonstrated(model, model.results) if model.results else Result(plot=plan.plot)
    factor = [
        Figure("acceleration", "acceleration factor", model.factor),
        Figure("unit", "unit of life", model.unit),
    ]
    mild = ["the test is milder than use: its acceleration factor is below 1"] if model.factor < 1 else []
    return replace(
        shown,
        figures=[*factor, *plan.figures, *shown.figures],
        tables=plan.tables,
        warnings=[*mild, *plan.warnings],
    )


def _plan(model: Model) -> Result:
    units, duration = _size(model)
    if units > MAX_UNITS:
        raise InputError(f"so short a test would need more than {MAX_UNITS:,} units", at=("duration",))
    if not 0 < duration < math.inf:
        raise OverflowError
    achieved = _confidence(model, units, duration)
    figures = [
        Figure("units", "units to test", units),
        Figure("duration", f"duration of the test, {model.unit}", duration),
        Figure("failures_allowed", "failures allowed", model.failures),
        Figure("confidence_achieved", "confidence achieved", achieved),
    ]
    if model.duration and model.form != "binomial":
        figures.insert(1, Figure("units_unrounded", "before rounding up", _formula(model, duration)))
    warnings = []
    if achieved < model.confidence - _TOLERANCE:
        warnings.append(f"this plan achieves a confidence of only {figure(achieved)}; use `form: general`")
    return Result(
        figures,
        [Table("shapes", "The plan if the shape is another", _by_shape(model))],
        warnings=warnings,
        plot=lambda: _plot(model, units, duration),
    )


def _size(model: Model) -> tuple[int, float]:
    """The units and the duration, of which the user gave one."""
    if model.duration:
        return _units(model, model.duration.amount), model.duration.amount
    return model.units or 0, _duration(model, model.units or 0)


def _target_hazard(model: Model) -> float:
    return -math.log1p(-model.fraction)


def _wear(model: Model, duration: float) -> float:
    """The cumulative hazard of the test, as a multiple of that of the target life."""
    return math.pow(model.factor * duration / model.life.amount, model.shape)


def _demand(model: Model) -> float:
    """The wear that the surviving units must gather between them."""
    if model.form == "shortcut":
        return (model.failures + 1) / model.fraction
    return upper_bound(model.failures, _target_hazard(model), model.confidence)


def _formula(model: Model, duration: float) -> float:
    return _demand(model) / _wear(model, duration) + model.failures


def _confidence(model: Model, units: int, duration: float) -> float:
    """The chance that a design which just misses the target has more failures than allowed."""
    failing = -math.expm1(-_target_hazard(model) * _wear(model, duration))
    return float(betainc(model.failures + 1, units - model.failures, failing))


def _units(model: Model, duration: float) -> int:
    least = model.failures + 1
    units = max(least, math.ceil(_formula(model, duration) - _TOLERANCE))
    if model.form != "binomial" or units > MAX_UNITS:
        return units
    # The general form never asks for fewer than the binomial one.
    enough = model.confidence * (1 - _TOLERANCE)
    return least + bisect_left(range(least, units), enough, key=lambda n: _confidence(model, n, duration))


def _duration(model: Model, units: int) -> float:
    if model.form == "binomial":
        failing = betaincinv(model.failures + 1, units - model.failures, model.confidence)
        wear = float(-np.log1p(-failing)) / _target_hazard(model)
    else:
        wear = _demand(model) / (units - model.failures)
    return model.life.amount / model.factor * math.pow(wear, 1 / model.shape)


def _by_shape(model: Model) -> list[Row]:
    shapes = [factor * model.shape for factor in _SHAPE_FACTORS]
    sizes = {shape: _size(model.model_copy(update={"shape": shape})) for shape in shapes}
    return [{"shape": shape, "units": units, "duration": time} for shape, (units, time) in sizes.items()]


def _plot(model: Model, units: int, duration: float) -> Plot:
    durations = np.linspace(duration / 3, 2 * duration, 300).tolist()
    others = [model.model_copy(update={"shape": factor * model.shape}) for factor in (1, 0.75, 1.25)]
    series = [
        Series(f"shape {each.shape:g}", durations, [float(_units(each, time)) for time in durations])
        for each in others
    ]
    series.append(Series("this plan", [duration], [units], joined=False))
    return Plot("Units to test against the duration", f"duration ({model.unit})", "units", series, log_y=True)
