"""Ranks design options by additive utility, and finds the weights at which the winner changes."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.figures import figure
from analysis.models.inputs import Inputs, Keyword, ModelInputs, require_known
from analysis.models.result import Figure, Plot, Result, Row, Series, Table
from analysis.units import Number, Probability

_TIE = 1e-9
# Three weights of 0.33 are near enough to 1.
_WEIGHT_TOLERANCE = 0.0101


class Criterion(Inputs):
    better: Annotated[Literal["less", "more"], Keyword]
    weight: Probability
    utility: Annotated[Literal["linear", "convex"], Keyword] = "linear"
    scale: Annotated[Literal["linear", "log10"], Keyword] = "linear"
    bounds: tuple[Number, Number] | None = None
    # An option that is worse than this is dropped, whatever else it offers.
    limit: Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.bounds and self.bounds[0] >= self.bounds[1]:
            raise InputError("give the lower bound, then the higher", at=("bounds",))
        if self.scale == "log10" and self.limit is not None and self.limit <= 0:
            raise InputError("give the value itself, not its logarithm", at=("limit",))
        return self

    def scaled(self, value: float) -> float:
        return math.log10(value) if self.scale == "log10" else value

    def scaled_bounds(self) -> tuple[float, float] | None:
        """On a logarithmic scale, bounds that start at 0 or below can only be logarithms already."""
        if self.bounds and self.bounds[0] > 0:
            return self.scaled(self.bounds[0]), self.scaled(self.bounds[1])
        return self.bounds

    def allows(self, value: float) -> bool:
        return self.limit is None or (value <= self.limit if self.better == "less" else value >= self.limit)


class Model(ModelInputs):
    criteria: Annotated[dict[str, Criterion], Field(min_length=1, max_length=50)]
    options: Annotated[dict[str, dict[str, Number] | list[Number]], Field(min_length=1, max_length=1000)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        total = sum(criterion.weight for criterion in self.criteria.values())
        if abs(total - 1) > _WEIGHT_TOLERANCE:
            raise InputError(f"the weights add up to {figure(total, 4)}, not 1", at=("criteria",))
        for option, values in self.options.items():
            for name in values if isinstance(values, dict) else ():
                require_known(name, self.criteria, "criterion", ("options", option, name))
            if len(values) != len(self.criteria):
                raise InputError(
                    f"give a value for each of {', '.join(self.criteria)}", at=("options", option)
                )
        return self

    def value(self, option: str, criterion: str) -> float:
        values = self.options[option]
        return values[criterion] if isinstance(values, dict) else values[list(self.criteria).index(criterion)]


def compute(model: Model) -> Result:
    broken = {
        option: [name for name, each in model.criteria.items() if not each.allows(model.value(option, name))]
        for option in model.options
    }
    options = [option for option in model.options if not broken[option]]
    if not options:
        raise InputError("every option breaks a limit", at=("options",))
    columns, cautions = zip(*(_utilities(model, name, options) for name in model.criteria), strict=True)
    utilities = np.column_stack(columns)
    weights = np.array([criterion.weight for criterion in model.criteria.values()])
    weights /= weights.sum()
    scores = utilities @ weights
    ranking: list[Row] = [
        {
            "option": options[index],
            "rank": 1 + int((scores > scores[index] + _TIE).sum()),
            "utility": float(scores[index]),
        }
        for index in np.argsort(-scores, kind="stable")
    ]
    lines = {
        name: _extremes(utilities, weights, index)
        for index, name in enumerate(model.criteria)
        if len(weights) > 1
    }
    sensitivity: list[Row] = [
        {
            "criterion": name,
            "from_weight": start,
            "to_weight": end,
            "best": [options[index] for index in best],
        }
        for name, (without, alone) in lines.items()
        for start, end, best in _winners(without, alone)
    ]
    heaviest = list(model.criteria)[int(weights.argmax())]
    return Result(
        figures=[Figure("best", "best option", [str(row["option"]) for row in ranking if row["rank"] == 1])],
        tables=[
            Table("ranking", "Ranking", ranking),
            Table(
                "dropped",
                "Dropped",
                [{"option": option, "breaks_limit_of": names} for option, names in broken.items() if names],
            ),
            Table(
                "sensitivity",
                "The best option as one weight moves and the others keep their ratios",
                sensitivity,
            ),
        ],
        warnings=[caution for caution in cautions if caution],
        plot=(lambda: _plot(heaviest, float(weights.max()), options, *lines[heaviest])) if lines else None,
    )


def _utilities(model: Model, name: str, options: list[str]) -> tuple[Floats, str]:
    """Each option's utility on one criterion, and a caution if there is one."""
    criterion, bounds = model.criteria[name], model.criteria[name].scaled_bounds()
    for option in options:
        value, at = model.value(option, name), ("options", option, name)
        if criterion.scale == "log10" and value <= 0:
            raise InputError("must be more than 0 on a logarithmic scale", at=at)
        if bounds and not bounds[0] <= criterion.scaled(value) <= bounds[1]:
            raise InputError(f"{figure(value)} is outside the bounds of this criterion", at=at)
    values = np.array([criterion.scaled(model.value(option, name)) for option in options])
    low, high = bounds or (values.min(), values.max())
    if low == high:
        return np.ones(len(options)), f"{name}: all options have the same value, so it decides nothing"
    if math.isinf(high - low):
        raise OverflowError
    shares = (values - low if criterion.better == "more" else high - values) / (high - low)
    caution = f"{name}: its bounds come from the options, so adding or removing a loser can change the winner"
    return shares if criterion.utility == "linear" else np.expm1(shares**2) / math.expm1(
        1
    ), "" if bounds else caution


def _extremes(utilities: Floats, weights: Floats, index: int) -> tuple[Floats, Floats]:
    """The scores with this criterion's weight at 0 and at 1; between them they are linear."""
    others = np.delete(weights, index)
    others = others if others.any() else np.ones(others.size)
    return np.delete(utilities, index, axis=1) @ others / others.sum(), utilities[:, index]


def _winners(without: Floats, alone: Floats) -> Iterator[tuple[float, float, list[int]]]:
    """Walks the upper envelope of the lines: (from, to, the options on it)."""
    slopes, weight = alone - without, 0.0
    while weight < 1:
        scores = without + slopes * weight
        leading = scores >= scores.max() - _TIE
        best = np.flatnonzero(leading & (slopes >= slopes[leading].max() - _TIE))
        steeper = ~leading & (slopes > slopes[best[0]] + _TIE)
        crossings = (without[best[0]] - without[steeper]) / (slopes[steeper] - slopes[best[0]])
        end = float(crossings[crossings < 1 - _TIE].min(initial=1))
        yield weight, end, best.tolist()
        weight = end


def _plot(criterion: str, weight: float, options: list[str], without: Floats, alone: Floats) -> Plot:
    scores = without + (alone - without) * weight
    series = [Series(options[index], [0, 1], [without[index], alone[index]]) for index in np.argsort(-scores)]
    series.append(Series("best as weighted", [weight], [scores.max()], joined=False))
    return Plot("Utility as one weight moves", f"weight of {criterion}", "utility", series)
