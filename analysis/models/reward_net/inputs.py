"""Places, transitions, and the measures to take."""

import re
from collections import Counter
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from analysis.errors import InputError
from analysis.models.inputs import (
    ARROW,
    Count,
    Inputs,
    ModelInputs,
    PositiveCount,
    PositiveDuration,
    also_spelled,
    require_known,
)
from analysis.models.reward_net.expression import NAME, RESERVED
from analysis.units import describe_value, parse_duration, parse_number, parse_rate

MAX_ENTRIES = 500


class Arcs(NamedTuple):
    taken: Counter[str]
    put: Counter[str]


def _read_arcs(value: object) -> Arcs:
    sides = ARROW.split(value) if isinstance(value, str) else []
    if len(sides) != 2:
        raise InputError("write the tokens taken and put as `A + 2 B -> C`; either side may be empty")
    arcs = Arcs(Counter(), Counter())
    for side, tokens in zip(sides, arcs, strict=True):
        for term in side.split("+") if side.strip() else ():
            if not (found := re.fullmatch(rf"(?:([0-9]{{1,9}})\s*(?:\*\s*)?)?({NAME})", term.strip())):
                raise InputError(f"{describe_value(term.strip())} is not a place, or a count and a place")
            tokens[found[2]] += int(found[1] or 1)
    return arcs


def _read_expression(value: object) -> str:
    # An ignored guard would change the result in silence.
    if value is None:
        raise InputError("is empty; put the expression in quotes, as YAML takes # for the start of a comment")
    if not isinstance(value, str | int | float):
        raise InputError(f"expected an expression, not {describe_value(value)}")
    return str(value)


def _read_parameter(value: object) -> float:
    """A number, a rate with its unit (per hour), or a duration with its unit (hours)."""
    text = value.lower() if isinstance(value, str) else ""
    if re.search("/|per|fit|fpmh", text):
        return parse_rate(value)
    return parse_duration(value) if text[-1:].isalpha() else parse_number(value)


Expression = Annotated[str, BeforeValidator(_read_expression)]
OptionalExpression = Annotated[str | None, BeforeValidator(_read_expression)]


class Transition(Inputs):
    """Timed if it has a rate, and immediate if it has a priority or a weight."""

    model_config = also_spelled(priority="immediate")

    tokens: Annotated[Arcs, PlainValidator(_read_arcs)]
    empties: list[str] = Field(default_factory=list)
    guard: OptionalExpression = None
    rate: OptionalExpression = None
    priority: PositiveCount | None = None
    weight: OptionalExpression = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.rate is None) != bool(self.given("priority", "weight")):
            raise InputError("give a rate if it is timed, or a priority or a weight if it is immediate")
        return self


class Event(Inputs):
    probability: OptionalExpression = None
    rate: OptionalExpression = None

    @model_validator(mode="before")
    @classmethod
    def _from_bare_probability(cls, data: Any) -> Any:
        return data if isinstance(data, dict) else {"probability": data}


class Model(ModelInputs):
    places: Annotated[dict[str, Count], Field(min_length=1, max_length=MAX_ENTRIES)]
    transitions: Annotated[dict[str, Transition], Field(min_length=1, max_length=MAX_ENTRIES)]
    parameters: dict[str, Annotated[float, BeforeValidator(_read_parameter)]] = Field(default_factory=dict)
    rewards: Annotated[dict[str, Expression], Field(max_length=50)] = Field(default_factory=dict)
    measures: dict[str, Expression] = Field(default_factory=dict)
    down: OptionalExpression = None
    mission: PositiveDuration | None = None
    steady_state: bool = True
    event: Event | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, transition in self.transitions.items():
            for place in (*transition.tokens.taken, *transition.tokens.put):
                require_known(place, self.places, "place", ("transitions", name, "tokens"))
            for place in transition.empties:
                require_known(place, self.places, "place", ("transitions", name, "empties"))
        self._check_names("places", "parameters")
        self._check_names("parameters", "transitions", "rewards", "measures")
        if not self.steady_state and self.mission is None:
            raise InputError("without a steady state, give the `mission` to look at", at=("steady_state",))
        return self

    def _check_names(self, *sections: str) -> None:
        """The names of these sections meet in one kind of expression."""
        owners: dict[str, str] = {}
        for section in sections:
            for name in getattr(self, section):
                if section != "transitions" and (not re.fullmatch(NAME, name) or name.lower() in RESERVED):
                    raise InputError(
                        f"a name has letters, digits and _, and is none of {', '.join(RESERVED)}",
                        at=(section, name),
                    )
                if name in owners:
                    raise InputError(f"is also the name of one of the {owners[name]}", at=(section, name))
                owners[name] = section
