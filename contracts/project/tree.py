"""The `fault_tree` section."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from analysis.units import Probability
from contracts.project.fields import (
    MAY_BE_BLANK,
    FailureRate,
    Interval,
    Listed,
    Name,
    RepairTime,
    Section,
    Whole,
)


class Gate(Section):
    """Exactly one of `or`, `and`, or `atleast` with `of`."""

    any_of: Listed[Name] = Field((), alias="or")
    """Fails when any of these gates or events fails."""
    all_of: Listed[Name] = Field((), alias="and")
    """Fails when all of these fail."""
    atleast: Whole | None = None
    """Fails when at least this many of `of` fail."""
    of: Listed[Name] = ()
    """The inputs of an `atleast` gate."""
    label: str = ""

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if (self.atleast is None) != (not self.of):
            raise ValueError("`atleast` and `of` go together, as in {atleast: 2, of: [A, B, C]}")
        if sum(map(bool, (self.any_of, self.all_of, self.of))) != 1:
            raise ValueError("a gate needs exactly one of `or`, `and` and `atleast`, with at least one input")
        if self.atleast is not None and not 1 <= self.atleast <= len(self.of):
            raise ValueError(f"`atleast` must be from 1 to {len(self.of)}, the number of inputs")
        return self

    @property
    def key(self) -> str:
        """The key under which the inputs are written."""
        return "or" if self.any_of else "and" if self.all_of else "of"

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.any_of or self.all_of or self.of


class Event(Section):
    """A basic event: exactly one of `rate`, `probability` and `model`."""

    rate: FailureRate | None = None
    """The dangerous failure rate assumed in design, per hour unless it carries a unit."""
    probability: Probability | None = None
    """A fixed probability of being failed."""
    model: Name | None = None
    """A model file that gives the rate or the probability."""
    label: str = ""
    interval: Interval | None = None
    """Its own proof-test interval, in place of the hazard's."""
    coverage: Probability | None = None
    """The share of its dangerous failures that diagnostics detect."""
    mttr: RepairTime | None = None
    """The mean time to restore it after a detected failure."""

    @model_validator(mode="after")
    def _is_quantified_once(self) -> Self:
        if sum(given is not None for given in (self.rate, self.probability, self.model)) != 1:
            raise ValueError("an event needs exactly one of `rate`, `probability` and `model`")
        if (self.coverage is None) != (self.mttr is None):
            raise ValueError("`coverage` and `mttr` come together or not at all")
        if self.probability is not None and self.is_tested:
            raise ValueError("`interval`, `coverage` and `mttr` need a `rate`; a `probability` is fixed")
        return self

    @property
    def is_tested(self) -> bool:
        """Whether it says how its failures are found."""
        return self.interval is not None or self.coverage is not None


class CommonCause(Section):
    """A beta-factor group."""

    events: Listed[Name]
    """Two or more basic events with one rate."""
    beta: Probability
    """The share of that rate which fails them all together."""
    beta_detected: Probability | None = None
    """The same share among detected failures. Default: `beta`."""

    @model_validator(mode="after")
    def _has_members(self) -> Self:
        if len(self.events) < 2:
            raise ValueError("a common-cause group needs at least two events")
        return self


class TreeSection(Section):
    """Either `gates`, `events` and `common_cause`, or `open_psa`."""

    gates: Annotated[dict[Name, Gate], MAY_BE_BLANK] = Field({})
    events: Annotated[dict[Name, Event], MAY_BE_BLANK] = Field({})
    common_cause: Annotated[dict[Name, CommonCause], MAY_BE_BLANK] = Field({})
    open_psa: Listed[Name] = ()
    """Open-PSA XML files that hold the tree."""

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if self.open_psa and (self.gates or self.events or self.common_cause):
            raise ValueError(
                "`open_psa` stands in place of `gates`, `events` and `common_cause`, not beside them"
            )
        if not self.open_psa and not self.events:
            raise ValueError("give `gates` and `events`, or `open_psa`")
        return self
