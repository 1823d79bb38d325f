"""Failure probability, MTTF and availability of a block diagram."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.models.blocks.inputs import Model
from analysis.models.blocks.structure import combine, state_at, time_working
from analysis.models.life import Law, cautions
from analysis.models.result import Figure, Plot, Result, Series

__all__ = ["Model", "compute"]


def compute(model: Model) -> Result:
    if not model.is_timed:
        return _over_one_period(model)
    laws = model.laws()
    unrepaired = ", if nothing is repaired" if model.is_repaired else ""
    figures, probability = [], None
    if horizon := model.mission or model.period:
        probability = float(_failed_by(model, laws, horizon))
        label = f"probability of failure in {horizon:,g} h{unrepaired}"
        figures.append(Figure("mission_probability", label, probability))
    if model.renewed and model.period:
        each_period = float(state_at(model.structure, laws, model.period)[0])
        mttf = time_working(model.structure, laws, model.period) / each_period
        figures += [
            Figure("period_probability", "probability of failure in one period", each_period),
            Figure("mean_periods", "mean number of periods until failure", 1 / each_period),
        ]
    else:
        mttf = time_working(model.structure, laws)
    figures.append(Figure("mttf_hours", f"MTTF{unrepaired}, h", mttf))
    if model.is_repaired:
        probability, availability = _long_run(model, laws)
        figures += [
            Figure("availability", "availability in the long run", availability),
            Figure("unavailability", "unavailability in the long run", probability),
        ]
    return Result(
        figures,
        probability=probability,
        warnings=[f"{name}: {caution}" for name, law in laws.items() for caution in cautions(law)],
        plot=lambda: _plot(model, laws, horizon or 3 * mttf),
    )


def _over_one_period(model: Model) -> Result:
    chances = {name: np.array(part.probability) for name, part in model.parts.items()}
    failed, working = combine(model.structure, {name: (p, 1 - p) for name, p in chances.items()})
    possible = {name: (np.ceil(p), 1 - np.ceil(p)) for name, p in chances.items()}
    if combine(model.structure, possible)[0] == 0:
        raise InputError("the system cannot fail: every way down needs a part whose probability is 0")
    figures = [
        Figure("mission_probability", "probability of failure", float(failed)),
        Figure("reliability", "probability of no failure", float(working)),
    ]
    return Result(figures, probability=float(failed))


def _failed_by(model: Model, laws: Mapping[str, Law], times: ArrayLike) -> Floats:
    if not (model.renewed and model.period):
        return state_at(model.structure, laws, times)[0]
    periods, rest = np.divmod(np.asarray(times), model.period)
    whole, partial = (np.log1p(-state_at(model.structure, laws, each)[0]) for each in (model.period, rest))
    return np.asarray(np.abs(np.expm1(np.where(periods > 0, periods * whole, 0) + partial)))


def _long_run(model: Model, laws: Mapping[str, Law]) -> tuple[float, float]:
    """Unavailability and availability, with a repairer for each part."""
    times = {name: np.array([part.mttr, laws[name].mean]) for name, part in model.parts.items()}
    down, up = combine(model.structure, {name: tuple(each / math.fsum(each)) for name, each in times.items()})
    return float(down), float(up)


def _plot(model: Model, laws: Mapping[str, Law], horizon: float) -> Plot:
    times = np.linspace(0, horizon, 300)
    name = "renewed each period" if model.renewed else "never repaired"
    series = [Series(name, times, _failed_by(model, laws, times))]
    return Plot(f"Probability that the system has failed, {name}", "time (h)", "probability", series)
