"""The expected failures by test time t: m(t) = N (1 - exp(-b t^c)), with t in periods."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.models.life import Weibull, failed_by


@dataclass(frozen=True)
class Curve:
    """N faults, each found after a Weibull time with shape c and scale b^(-1/c)."""

    total: float
    scale: float
    shape: float

    @property
    def law(self) -> Weibull:
        return Weibull(self.scale, self.shape)

    @property
    def peak(self) -> float:
        """The time from which the intensity falls."""
        return self.scale * float(max(0, 1 - 1 / self.shape) ** (1 / self.shape))

    def found(self, time: ArrayLike) -> Floats:
        return self.total * failed_by(self.law, time)

    def left(self, time: ArrayLike) -> Floats:
        return np.asarray(self.total * np.exp(-self.law.cumulative_hazard(time)))

    def intensity(self, time: float) -> float:
        left = float(self.left(time))
        return left * float(self.law.hazard(time)) if left else 0.0

    def log_found_between(self, start: ArrayLike, end: ArrayLike) -> Floats:
        before, after = self.law.cumulative_hazard(start), self.law.cumulative_hazard(end)
        return np.asarray(np.log(self.total) - before + np.log(-np.expm1(before - after)))

    def found_between(self, start: float, end: float) -> float:
        return float(np.exp(self.log_found_between(start, end))) if self.left(start) else 0.0
