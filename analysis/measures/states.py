"""The probability and failure frequency of a tree's variables, for many trial rates and times at once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.fault_tree.laws import Law
from analysis.measures.laws import Rates, Variable
from analysis.measures.sil import Measure
from analysis.measures.time_grid import Stretches, common_cycle

# Basic events at other rates than their design ones. A common-cause variable may be named, to move it alone.
Trial = Mapping[str, Rates]
Rows = NDArray[np.intp]

# At a finite rate q stays below 1, so that the quotient in `pfh` stays defined.
_ALMOST_SURE = 1 - 2.0**-53
# A law such as Weibull's may be steep just after time zero; this rate makes the grid fine there.
_STEEP_START_PER_INTERVAL = 1e7


@dataclass(frozen=True)
class Setting:
    """How a hazard is measured."""

    measure: Measure
    interval: float
    detected_trips: bool = False

    @property
    def is_averaged(self) -> bool:
        return self.measure in ("pfd_avg", "pfh")


class State(NamedTuple):
    """Arrays indexed by variable, trial and time. Only `pfh` has frequencies."""

    probability: Floats
    frequency: Floats | None


class States:
    """Rates come as an array indexed by variable, trial and kind (detected, undetected)."""

    def __init__(self, variables: Sequence[Variable], setting: Setting) -> None:
        self.variables = tuple(variables)
        self.setting = setting
        self.every_row = np.arange(len(variables))
        self.design = np.array([each.own_rates for each in variables]).reshape(-1, 1, 2)
        self._intervals = _column([self.interval_of(each) for each in variables])
        self._weights = _column([each.weight for each in variables])
        self._fixed = _column([each.probability for each in variables])
        self._mttr = _column([each.mttr if setting.is_averaged else None for each in variables])
        self._has_law = np.array([each.law is not None for each in variables], dtype=bool)
        self._rows: dict[str, list[int]] = {}
        for row, each in enumerate(variables):
            for name in {each.name, *each.members} if each.rates else ():
                self._rows.setdefault(name, []).append(row)

    def rows_of(self, names: Sequence[str]) -> list[int]:
        """The variables that move with any of the named events."""
        return sorted({row for name in names for row in self._rows.get(name, ())})

    def names_of(self, names: Sequence[str]) -> list[str]:
        return [self.variables[row].name for row in self.rows_of(names)]

    def moved(self, trial: Trial) -> dict[int, Rates]:
        """The rates of the variables that a trial moves. A shared one follows the worst member named."""
        worst: dict[int, Rates] = {}
        for name, rates in trial.items():
            for row in self._rows.get(name, ()):
                worst[row] = Rates(*map(max, rates, worst.get(row, rates)))
        return {
            row: Rates(
                *(
                    rate * share if share else 0.0
                    for rate, share in zip(rates, self.variables[row].shares, strict=True)
                )
            )
            for row, rates in worst.items()
        }

    def rates(self, moves: Sequence[Mapping[int, Rates]]) -> Floats:
        rates = np.repeat(self.design, len(moves), axis=1)
        for column, move in enumerate(moves):
            for row, pair in move.items():
                rates[row, column] = pair
        return rates

    @property
    def test_intervals(self) -> set[float]:
        periods = {each.law.period for each in self.variables if each.law and each.law.period}
        return self._renewals | periods

    @cached_property
    def _renewals(self) -> set[float]:
        """The intervals of the variables that have no test in a law of their own."""
        return {
            self.interval_of(each)
            for each in self.variables
            if each.probability is None and not (each.law and each.law.period)
        }

    @cached_property
    def stretches(self) -> Stretches:
        laws = [each.law for each in self.variables if each.law]
        horizon = common_cycle(self.test_intervals or {self.setting.interval})
        breakpoints = [law.breakpoints(horizon) for law in laws if law.period]
        for law in laws:
            if not law.period and len(within := law.breakpoints(self.setting.interval)):
                breakpoints.append(np.add.outer(np.arange(0, horizon, self.setting.interval), within).ravel())
        every = np.concatenate([[], *breakpoints])
        return Stretches(horizon, self._renewals, every[every < horizon])

    def pace(self, rates: Floats) -> Floats:
        """For each trial, the fastest rate at which the top's probability can change after a test."""
        waiting = np.where(np.isnan(self._mttr[..., 0]), rates.sum(axis=2), rates[..., 1])
        return np.asarray(np.where(np.isfinite(waiting), waiting, 0.0).sum(axis=0) + self._pace_of_laws)

    def at(self, rates: Floats, times: Floats, rows: Rows) -> State:
        """The state of the variables in `rows`, whose rates are given in that order."""
        endless = np.isinf(rates).any(axis=2, keepdims=True)
        finite = np.where(endless, 0.0, rates)
        with np.errstate(over="ignore"):
            probability, counted = self._proof_tested(finite, times, rows)
        frequency = None
        if self.setting.measure == "pfh":
            probability = np.minimum(probability, _ALMOST_SURE)
            frequency = self._weights[rows] * counted * (1 - probability)
        fixed = self._fixed[rows]
        state = State(np.where(np.isnan(fixed), self._weights[rows] * probability, fixed), frequency)
        for position in np.flatnonzero(self._has_law[rows]).tolist():
            self._apply_law(
                self.variables[rows[position]], finite[position].sum(axis=1), times, state, position
            )
        return State(np.where(endless, 1.0, state.probability), frequency) if endless.any() else state

    def _proof_tested(self, rates: Floats, times: Floats, rows: Rows) -> tuple[Floats, Floats]:
        """The probability of being failed, and the rate of the failures that count towards `pfh`."""
        total = rates.sum(axis=2, keepdims=True)
        intervals, mttr = self._intervals[rows], self._mttr[rows]
        if self.setting.measure == "pfd":
            return np.minimum(1.0, total * intervals), total
        if self.setting.measure == "unreliability":
            return -np.expm1(-total * intervals), total
        waiting = np.where(np.isnan(mttr), total, rates[..., 1:])
        under_repair = rates[..., :1] * np.nan_to_num(mttr)
        probability = -np.expm1(-waiting * (times % intervals) - np.log1p(under_repair))
        return probability, waiting if self.setting.detected_trips else total

    def _apply_law(
        self, variable: Variable, rates: Floats, times: Floats, state: State, position: int
    ) -> None:
        assert variable.law
        ages = times if variable.law.period or not self.setting.is_averaged else times % self.setting.interval
        for rate in np.unique(rates):
            law = variable.law.with_rate(float(rate)) if variable.rates else variable.law
            probability = law.probability(ages)
            if self.setting.measure == "pfd" and law.period:
                # The hazard's interval may end just after one of this event's own tests.
                probability = np.maximum(probability, min(1.0, rate * law.period))
            state.probability[position, rates == rate] = variable.weight * probability
            if state.frequency is not None:
                state.frequency[position, rates == rate] = variable.weight * law.frequency(ages)

    def interval_of(self, variable: Variable) -> float:
        own = None if self.setting.measure == "unreliability" else variable.interval
        if own is None or variable.outlasts_hazard_interval:
            return max(own or 0.0, self.setting.interval)
        return own

    @cached_property
    def _pace_of_laws(self) -> float:
        return max((self._pace_of(each.law) for each in self.variables if each.law), default=0.0)

    def _pace_of(self, law: Law) -> float:
        if law.rate is None:
            return _STEEP_START_PER_INTERVAL / self.setting.interval
        return 1 / (law.settling_time or math.inf)


def _column(values: Sequence[float | None]) -> Floats:
    """One value for each variable, shaped to combine with a state; None becomes NaN."""
    return np.array(values, dtype=np.float64).reshape(-1, 1, 1)
