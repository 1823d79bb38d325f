"""Tests failure counts for a trend, and fits the growth curve to them."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.figures import figure
from analysis.models.reliability_growth.curve import Curve
from analysis.models.result import Figure

_GROWTH = -2
# A fit by which the test has seen less than this share of all faults has run away.
_LEAST_SHARE_FOUND = 1e-3
_LOG_SHAPES = (math.log(0.02), math.log(50))


@dataclass(frozen=True)
class History:
    """The failures in each stretch of the test, and the time at which it ends, in periods."""

    counts: Floats
    ends: Floats

    @property
    def starts(self) -> Floats:
        return np.append(0, self.ends[:-1])

    def laplace(self) -> float:
        """How much later the failures came than a constant rate would have it, in standard deviations."""
        middles, shares = (self.starts + self.ends) / 2, (self.ends - self.starts) / self.ends[-1]
        offsets = middles - middles @ shares
        return float(self.counts @ offsets / np.sqrt(self.counts.sum() * (offsets**2 @ shares)))

    def log_likelihood(self, curve: Curve) -> float:
        seen = self.counts > 0
        logs = curve.log_found_between(self.starts[seen], self.ends[seen])
        return float(self.counts[seen] @ logs - curve.found(self.ends[-1]) - gammaln(self.counts + 1).sum())

    def errors(self, curve: Curve) -> Floats:
        return np.asarray(curve.found(self.ends) - self.counts.cumsum())


def require_growth(history: History) -> None:
    if not history.counts.any():
        raise InputError("there is no growth to fit: no failure was seen", at=("counts",))
    if not (trend := history.laplace()) < _GROWTH:
        raise InputError(
            f"there is no growth to fit: the Laplace trend is {trend:+.2f}, not below {_GROWTH}",
            at=("counts",),
        )


def fit(history: History, *, free_shape: bool, least_squares: bool) -> Curve:
    """N has a closed form for any scale and shape, so the search is over their logarithms alone."""
    end, cumulative = float(history.ends[-1]), history.counts.cumsum()
    seen = np.flatnonzero(history.counts)
    if seen[-1] == 0 or (free_shape and seen[-1] - seen[0] < 2):
        raise InputError(
            "there is no finite estimate: the failures fall in too few periods; count them in shorter ones",
            at=("counts",),
        )

    def curve_at(point: Floats) -> Curve:
        unit = Curve(1, end * math.exp(point[0]), math.exp(point[1]) if free_shape else 1.0)
        shares = unit.found(history.ends)
        total = shares @ cumulative / (shares @ shares) if least_squares else cumulative[-1] / shares[-1]
        return replace(unit, total=float(total))

    def misfit(point: Floats) -> float:
        curve = curve_at(point)
        if least_squares:
            value = np.mean((history.errors(curve) / cumulative[-1]) ** 2)
        else:
            value = -history.log_likelihood(curve) / cumulative[-1]
        return float(value) if np.isfinite(value) else 1e300

    size = 2 if free_shape else 1
    starts = [
        np.array([scale, shape][:size], dtype=float) for scale in range(-9, 4) for shape in (-1, 0.1, 1)
    ]
    bounds = [(-40, 200), _LOG_SHAPES][:size]
    start = min(starts, key=misfit)
    simplex = np.vstack([start, start + np.eye(size) / 2])
    options = {"xatol": 1e-9, "fatol": 1e-13, "maxiter": 2000, "initial_simplex": simplex}
    curve = curve_at(minimize(misfit, start, method="Nelder-Mead", bounds=bounds, options=options).x)  # type: ignore[call-overload]
    if not cumulative[-1] > _LEAST_SHARE_FOUND * curve.total:
        raise InputError(
            f"there is no finite estimate: the fitted number of faults runs away, past {figure(curve.total)}",
            at=("counts",),
        )
    return curve


def goodness(history: History, curve: Curve, parameters: int) -> list[Figure]:
    errors, cumulative = history.errors(curve), history.counts.cumsum()
    squares, log_likelihood = errors @ errors, history.log_likelihood(curve)
    seen = cumulative > 0
    return [
        Figure("laplace", f"Laplace trend (growth is below {_GROWTH})", history.laplace()),
        Figure("log_likelihood", "log-likelihood", log_likelihood),
        Figure("aic", "AIC", 2 * parameters - 2 * log_likelihood),
        Figure("mse", "mean squared error", float(squares / (errors.size - parameters))),
        Figure("r_squared", "R²", float(1 - squares / (errors.size * cumulative.var()))),
        Figure("pp", "predictive power (PP)", float(np.sum((errors[seen] / cumulative[seen]) ** 2))),
        Figure(
            "prr", "predictive-ratio risk (PRR)", float(np.sum((errors / curve.found(history.ends)) ** 2))
        ),
    ]
