"""The mean rate over the conditions of use, and the comparison of two designs."""

import math

from analysis.errors import placed
from analysis.figures import figure
from analysis.models.result import Figure, Plot, Result, Row, Series, Table
from analysis.models.thermal_derating.inputs import Alternative, Model

__all__ = ["Model", "compute"]

_FIT = 1e-9
_CURVE_POINTS = 60


def compute(model: Model) -> Result:
    known = _known_phases(model)
    rate, hottest = _mean_rate(model), max(junction for _, junction in known)
    mean_acceleration = sum(weight * model.acceleration_at(junction) for weight, junction in known)
    figures = [
        Figure("reference_fit", "FIT of the chip at the reference temperature", model.reference_rate / _FIT),
        Figure("junction_celsius", "junction temperature (highest), °C", hottest),
        Figure("acceleration", "acceleration factor (mean)", mean_acceleration),
        Figure("fit", "FIT", rate / _FIT),
    ]
    if hours := model.mission or sum(phase.duration or 0 for phase in model.phases):
        label = f"probability of failure in {figure(hours, 5)} h"
        figures.append(Figure("mission_probability", label, -math.expm1(-rate * hours)))
    tables = [Table("profile", "Profile", _profile_rows(model))] if model.profile else []
    designs = {model.label or "this design": model}
    if model.compare is not None:
        other = _alternative(model, model.compare)
        designs[model.compare.label] = other
        figures += [
            Figure("alternative_fit", f"FIT of {model.compare.label}", _mean_rate(other) / _FIT),
            Figure("ratio", "its ratio to this design", _mean_rate(other) / rate),
        ]
        tables.append(Table("comparison", f"Against {model.compare.label}", _comparison_rows(model, other)))
    return Result(
        figures, tables, rate, warnings=_warnings(model, hottest), plot=lambda: _plot(model, designs)
    )


def _known_phases(model: Model) -> list[tuple[float, float]]:
    """(Share of the known time, junction temperature). A gap thus wears like the rest, not like nothing."""
    junctions = [(phase.weight, model.junction_of(phase)) for phase in model.phases]
    known = [(weight, junction) for weight, junction in junctions if weight and junction is not None]
    total = sum(weight for weight, _ in known)
    return [(weight / total, junction) for weight, junction in known]


def _mean_rate(model: Model) -> float:
    """The rates are averaged, never the temperatures: the hot phases dominate."""
    return sum(weight * model.rate_at(junction) for weight, junction in _known_phases(model))


def _alternative(model: Model, alternative: Alternative) -> Model:
    changes = alternative.model_dump(exclude_none=True)
    if alternative.share is not None:
        changes = {"elements_used": None, "elements_total": None} | changes
    other = model.model_copy(update=changes)
    with placed(at=("compare",)):
        other.require_consistent()
    return other


def _profile_rows(model: Model) -> list[Row]:
    total = sum(phase.weight for phase in model.phases)
    rows: list[Row] = []
    for phase in model.phases:
        junction = model.junction_of(phase)
        rows.append(
            {
                "time_share": phase.weight / total,
                "junction_celsius": junction,
                "acceleration": None if junction is None else model.acceleration_at(junction),
                "fit": None if junction is None else model.rate_at(junction) / _FIT,
            }
        )
    return rows


def _fit_at_ambient(model: Model, ambient: float) -> float:
    return model.rate_at(ambient + model.self_heating()) / _FIT


def _comparison_rows(model: Model, other: Model) -> list[Row]:
    return [
        {
            "ambient_celsius": float(ambient),
            "fit": _fit_at_ambient(model, ambient),
            "alternative_fit": _fit_at_ambient(other, ambient),
            "ratio": _fit_at_ambient(other, ambient) / _fit_at_ambient(model, ambient),
        }
        for ambient in model.sweep_celsius
    ]


def _warnings(model: Model, hottest: float) -> list[str]:
    warnings = []
    if model.rated_celsius is not None and hottest > model.rated_celsius:
        warnings.append(
            f"the junction reaches {figure(hottest, 4)} °C, above its rating of "
            f"{figure(model.rated_celsius, 4)} °C, where the Arrhenius law may not hold"
        )
    if gaps := sum(phase.weight for phase in model.phases if model.junction_of(phase) is None):
        share = gaps / sum(phase.weight for phase in model.phases)
        warnings.append(f"{share:.1%} of the profile has no temperature; it is taken to wear like the rest")
    return warnings


def _plot(model: Model, designs: dict[str, Model]) -> Plot:
    low, high = min(model.sweep_celsius), max(model.sweep_celsius)
    ambients = [low + (high - low) * step / _CURVE_POINTS for step in range(_CURVE_POINTS + 1)]
    series = [
        Series(name, ambients, [_fit_at_ambient(design, ambient) for ambient in ambients])
        for name, design in designs.items()
    ]
    where = "ambient" if model.self_heating() else "junction"
    return Plot("Failure rate against temperature", f"{where} temperature (°C)", "FIT", series, log_y=True)
