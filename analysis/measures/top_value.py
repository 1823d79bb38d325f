"""A hazard's top value under its measure, at any rates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.fault_tree.evaluation import Quantifier
from analysis.measures.laws import Rates, Variable
from analysis.measures.search import rounded
from analysis.measures.states import Rows, Setting, State, States, Trial
from analysis.measures.time_grid import Grid

# Work is cut into pieces of about this many (variable, trial, time) cells, to bound its memory.
_CELLS_AT_ONCE = 500_000
_MOST_TANGENT_CELLS = 4_000_000
# Rounding off the noise keeps a value that is exactly at a limit, or at the edge of a SIL band, there.
_DIGITS = 13
# A difference this much smaller than its terms has lost too many digits.
_CANCELLED = 1e-3
_IMAGINARY_STEP = 2.0**-200


class Tangent(NamedTuple):
    """The design state at each time. The top is linear in each variable, so these give any one's effect."""

    probabilities: Floats
    top: Floats
    birnbaum: Floats


class TopValue:
    def __init__(self, quantifier: Quantifier, variables: Sequence[Variable], setting: Setting) -> None:
        self.quantifier = quantifier
        self.states = States(variables, setting)
        self.setting = setting
        self._tangents: dict[int, Tangent] = {}

    def at_interval(self, hours: float, events: Sequence[str] = ()) -> "TopValue":
        """The same tree with the named events tested at another interval; with none named, the hazard's."""
        variables = list(self.states.variables)
        if not events or self.setting.measure == "unreliability":
            return TopValue(self.quantifier, variables, replace(self.setting, interval=hours))
        for row in self.states.rows_of(events):
            variables[row] = variables[row].tested_every(hours)
        return TopValue(self.quantifier, variables, self.setting)

    @cached_property
    def design(self) -> float:
        return self.value({})

    @cached_property
    def mean_probabilities(self) -> Floats:
        """Each variable's design probability; under the averaged measures, its mean over the cycle."""
        return np.asarray(sum(probabilities @ weights for probabilities, weights in self.design_states()))

    def value(self, trial: Trial) -> float:
        return rounded(self._evaluated([self.states.moved(trial)])[0], _DIGITS)

    def values(self, trials: Sequence[Trial]) -> Floats:
        """Many trials at once, for searches."""
        moves = [self.states.moved(trial) for trial in trials]
        values = np.full(len(moves), np.nan)
        if self.setting.measure != "pfh" and (
            single := [k for k, move in enumerate(moves) if len(move) == 1]
        ):
            values[single] = self._extrapolated([moves[k] for k in single])
        remaining = np.flatnonzero(np.isnan(values))
        step = max(1, _CELLS_AT_ONCE // max(1, len(self.states.variables)))
        for start in range(0, len(remaining), step):
            chosen = remaining[start : start + step]
            values[chosen] = self._evaluated([moves[k] for k in chosen])
        return values

    def design_states(self) -> Iterator[tuple[Floats, Floats]]:
        """The variables' design probabilities over the cycle, piece by piece, with the times' weights."""
        ((_, grid, _),) = self._grids(self.states.pace(self.states.design))
        for _, part in self._pieces(np.zeros(1, dtype=np.intp), grid, len(self.states.variables)):
            state = self.states.at(self.states.design, part.times, self.states.every_row)
            yield state.probability[:, 0], part.weights

    def _evaluated(self, moves: Sequence[Mapping[int, Rates]]) -> Floats:
        rates = self.states.rates(moves)
        values = np.zeros(len(moves))
        for _, grid, trials in self._grids(self.states.pace(rates)):
            for chosen, part in self._pieces(trials, grid, len(rates)):
                state = self.states.at(rates[:, chosen], part.times, self.states.every_row)
                values[chosen] += self._instant(state) @ part.weights
        return values

    def _instant(self, state: State) -> Floats:
        """The measure for each trial and time, before averaging."""
        variables, trials, times = state.probability.shape
        columns = state.probability.reshape(variables, trials * times)
        if state.frequency is None:
            return self.quantifier.probability(columns).reshape(trials, times)
        return self._intensity(columns, state.frequency.reshape(columns.shape)).reshape(trials, times)

    def _intensity(self, probabilities: Floats, frequencies: Floats) -> Floats:
        """Σ Birnbaum · frequency / (1 − P) for each column; infinite where P = 1."""
        # The sum is the slope of P along the frequencies. A complex step gives that to full precision,
        # at a tenth of the cost of every Birnbaum value.
        stepped = self.quantifier.probability(probabilities + 1j * _IMAGINARY_STEP * frequencies)
        frequency, working = stepped.imag / _IMAGINARY_STEP, 1 - stepped.real
        if (doubtful := ~(working >= _CANCELLED)).any():
            result = self.quantifier.evaluate(probabilities[:, doubtful])
            frequency[doubtful] = (result.birnbaum * frequencies[:, doubtful]).sum(axis=0)
            working[doubtful] = result.complement
        with np.errstate(over="ignore"):
            return np.asarray(
                np.divide(frequency, working, out=np.full(len(working), np.inf), where=working > 0)
            )

    def _extrapolated(self, moves: Sequence[Mapping[int, Rates]]) -> Floats:
        """Trials that each move one variable, without evaluating the tree; NaN where that cannot be done."""
        rows = np.array([row for move in moves for row in move])
        rates = np.array([pair for move in moves for pair in move.values()])[:, None, :]
        totals = rates.sum(axis=(1, 2))
        pace = self.states.pace(self.states.design) + np.where(np.isfinite(totals), totals, 0.0)
        values = np.full(len(moves), np.nan)
        for refinements, grid, trials in self._grids(pace):
            if max(len(self.states.variables), len(trials)) * len(grid.times) <= _MOST_TANGENT_CELLS:
                tangent, moved = self._tangent(refinements, grid), rows[trials]
                change = (
                    self.states.at(rates[trials], grid.times, moved).probability[:, 0]
                    - tangent.probabilities[moved]
                )
                values[trials] = (tangent.top + tangent.birnbaum[moved] * change) @ grid.weights
        return np.where(values < _CANCELLED * self.design, np.nan, values)

    def _tangent(self, refinements: int, grid: Grid) -> Tangent:
        if refinements not in self._tangents:
            state = self.states.at(self.states.design, grid.times, self.states.every_row)
            probabilities = state.probability[:, 0]
            result = self.quantifier.evaluate(probabilities)
            self._tangents[refinements] = Tangent(probabilities, result.probability, result.birnbaum)
        return self._tangents[refinements]

    def _grids(self, pace: Floats) -> Iterator[tuple[int, Grid, Rows]]:
        """Each fineness of grid that is needed, with the trials that need it."""
        if not self.setting.is_averaged:
            yield 0, Grid(np.array([self.setting.interval]), np.ones(1)), np.arange(len(pace))
            return
        needed = self.states.stretches.refinements(pace)
        for refinements in map(int, np.unique(needed)):
            yield refinements, self.states.stretches.grid(refinements), np.flatnonzero(needed == refinements)

    @staticmethod
    def _pieces(trials: Rows, grid: Grid, variables: int) -> Iterator[tuple[Rows, Grid]]:
        columns = max(1, _CELLS_AT_ONCE // max(1, variables))
        together = max(1, columns // len(grid.times))
        for first in range(0, len(trials), together):
            for start in range(0, len(grid.times), columns):
                part = slice(start, start + columns)
                yield trials[first : first + together], Grid(grid.times[part], grid.weights[part])
