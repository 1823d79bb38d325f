"""The chip, its conditions of use, and a second design to compare."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from analysis.errors import InputError
from analysis.figures import figure
from analysis.models.arrhenius import Celsius, acceleration
from analysis.models.inputs import (
    Count,
    Inputs,
    ModelInputs,
    NonNegative,
    OpenProbability,
    PositiveCount,
    PositiveDuration,
    PositiveRate,
    also_spelled,
)
from analysis.rates.bounds import upper_bound
from analysis.units import Duration, Probability, Rate

Share = Annotated[Probability, Field(gt=0)]
_SYMBOLS = also_spelled(
    reference_celsius="T_ref",
    activation_ev="Ea",
    ambient_celsius="T_amb",
    junction_celsius="T_j",
    power_watts="P",
    kelvin_per_watt="theta_ja",
    elements_used="n_used",
    elements_total="n_total",
)


class LifeTest(Inputs):
    devices: PositiveCount
    duration: PositiveDuration
    celsius: Celsius
    failures: Count = 0
    confidence: OpenProbability


class Phase(Inputs):
    """A part of a mission or of a recorded trace. Without a temperature it is a gap: unknown time."""

    model_config = _SYMBOLS

    duration: Duration | None = None
    time_share: Probability | None = None
    ambient_celsius: Celsius | None = None
    junction_celsius: Celsius | None = None
    power_watts: NonNegative | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("duration", "time_share")
        if self.junction_celsius is not None and self.given("ambient_celsius", "power_watts"):
            raise InputError("junction_celsius already includes the ambient temperature and the power")
        return self

    @property
    def weight(self) -> float:
        return self.duration or self.time_share or 0.0


class Alternative(Inputs):
    """Another design on the same chip; what it leaves out is as in the first."""

    model_config = _SYMBOLS

    label: str = "alternative"
    power_watts: NonNegative | None = None
    kelvin_per_watt: NonNegative | None = None
    share: Share | None = None
    elements_used: PositiveCount | None = None


class Model(ModelInputs):
    model_config = _SYMBOLS

    rate: PositiveRate | None = None
    life_test: LifeTest | None = None
    reference_celsius: Celsius
    activation_ev: NonNegative = 0.7
    ambient_celsius: Celsius | None = None
    junction_celsius: Celsius | None = None
    profile: Annotated[list[Phase], Field(min_length=1)] | None = None
    power_watts: NonNegative | None = None
    kelvin_per_watt: NonNegative | None = None
    share: Share | None = None
    elements_used: PositiveCount | None = None
    elements_total: PositiveCount | None = None
    rated_celsius: Celsius | None = None
    floor: Rate = 0.0
    mission: PositiveDuration | None = None
    compare: Alternative | None = None
    sweep_celsius: list[Celsius] = Field(default=[-40, 25, 85, 125], min_length=2, max_length=1000)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_consistent()
        return self

    def require_consistent(self) -> None:
        self.require_one_of("rate", "life_test")
        self.require_one_of("ambient_celsius", "junction_celsius", "profile")
        self.require_together("elements_used", "elements_total")
        if self.share is not None and self.elements_used is not None:
            raise InputError("give share or elements_used, not both", at=("share",))
        if (self.elements_used or 0) > (self.elements_total or 0):
            raise InputError("elements_used is more than elements_total", at=("elements_used",))
        if self.kelvin_per_watt is None and any(each.power_watts for each in (self, *(self.profile or ()))):
            raise InputError("give kelvin_per_watt too, to turn power into heat", at=("power_watts",))
        if self.compare and all(phase.ambient_celsius is None for phase in self.phases):
            because = "changes nothing where the junction temperature is given; give ambient_celsius"
            for key in self.compare.given("power_watts", "kelvin_per_watt"):
                raise InputError(because, at=("compare", key))
        if self.profile is not None:
            _check_profile(self.profile)

    @property
    def phases(self) -> list[Phase]:
        whole = Phase(
            time_share=1, ambient_celsius=self.ambient_celsius, junction_celsius=self.junction_celsius
        )
        return self.profile or [whole]

    @property
    def reference_rate(self) -> float:
        if (test := self.life_test) is None:
            return self.rate or 0.0
        hours = test.devices * test.duration * self.acceleration_at(test.celsius)
        return upper_bound(test.failures, hours, test.confidence)

    def junction_of(self, phase: Phase) -> float | None:
        if phase.ambient_celsius is None:
            return phase.junction_celsius
        return phase.ambient_celsius + self.self_heating(phase.power_watts)

    def self_heating(self, watts: float | None = None) -> float:
        return ((self.power_watts or 0) if watts is None else watts) * (self.kelvin_per_watt or 0)

    def acceleration_at(self, junction: float) -> float:
        return acceleration(self.activation_ev, self.reference_celsius, junction)

    def rate_at(self, junction: float) -> float:
        share = self.share or (self.elements_used or 1) / (self.elements_total or 1)
        return max(self.floor, self.reference_rate * self.acceleration_at(junction) * share)


def _check_profile(profile: list[Phase]) -> None:
    shares = [phase.time_share for phase in profile if phase.time_share is not None]
    if 0 < len(shares) < len(profile):
        raise InputError("give every phase a duration, or every phase a time_share", at=("profile",))
    if shares and not math.isclose(sum(shares), 1, abs_tol=1e-3):
        raise InputError(f"the time shares add up to {figure(sum(shares), 4)}, not 1", at=("profile",))
    if not any(phase.weight and phase.given("ambient_celsius", "junction_celsius") for phase in profile):
        raise InputError("no time is spent at a known temperature", at=("profile",))
