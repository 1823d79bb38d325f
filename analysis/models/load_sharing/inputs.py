"""Types of unit, the modules that hold them, and the designs to search."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.errors import InputError
from analysis.models.inputs import (
    Inputs,
    ModelInputs,
    NonNegative,
    PositiveCount,
    PositiveDuration,
    PositiveRate,
    require_known,
)
from analysis.units import Duration, Rate

Size = Annotated[PositiveCount, Field(le=1000)]


class UnitType(Inputs):
    """While n units survive, one fails at `rates[n]`, or at rate + load_rate * (units / n) ** exponent."""

    price: NonNegative = 0.0
    rates: dict[int, PositiveRate] | None = None
    rate: Rate = 0.0
    load_rate: Rate | None = None
    units: PositiveCount | None = None
    exponent: NonNegative = 1.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_together("load_rate", "units")
        if (self.rates is None) == (not self.rate and not self.load_rate):
            raise InputError("give either `rates`, by survivors, or a `rate` or `load_rate` above 0")
        return self

    def rate_with(self, survivors: int) -> float | None:
        if self.rates is not None:
            return self.rates.get(survivors)
        return float(self.rate + (self.load_rate or 0) * ((self.units or 1) / survivors) ** self.exponent)


class Module(Inputs):
    type: str
    size: Size


class Replacement(Inputs):
    mean: PositiveDuration
    # Left out, it equals the mean: an exponential time.
    deviation: Duration | None = None

    @property
    def variance(self) -> float:
        return (self.mean if self.deviation is None else self.deviation) ** 2


class Search(Inputs):
    sizes: Annotated[list[Size], Field(min_length=1)]
    max_count: PositiveCount = 3
    max_units: PositiveCount | None = None
    min_mttf: Duration = 0.0


class Model(ModelInputs):
    needed: PositiveCount
    types: Annotated[dict[str, UnitType], Field(min_length=1)]
    replacement: Replacement
    modules: Annotated[list[Module], Field(min_length=1, max_length=100)] | None = None
    search: Search | None = None
    interface_price: NonNegative = 0.0
    rule: Literal["race", "paper"] = "race"
    mission: PositiveDuration | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.given("modules", "search"):
            raise InputError("give `modules`, a `search` for them, or both")
        if self.mission is not None and (self.rule == "paper" or self.modules is None):
            raise InputError("a failure probability needs `modules` and `rule: race`", at=("mission",))
        if self.modules is not None:
            self._check_modules(self.modules)
        return self

    def _check_modules(self, modules: list[Module]) -> None:
        for index, module in enumerate(modules):
            require_known(module.type, self.types, "type", ("modules", index, "type"))
        if (units := sum(module.size for module in modules)) < self.needed:
            raise InputError(f"{self.needed} units are needed, but the modules hold {units}", at=("needed",))
        if len(modules) > self.needed:
            raise InputError(
                f"the system cannot fail: with {len(modules)} modules and {self.needed} units needed, some "
                "module is always replaced in time, and in this model nothing fails during a replacement",
                at=("modules",),
            )
