"""The base of every model's input type, and the kinds of value that several of them take."""

from collections.abc import Collection
from difflib import get_close_matches
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from analysis.errors import InputError, KeyPath
from analysis.units import Duration, Number, Probability, Rate

Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
OpenProbability = Annotated[Probability, Field(gt=0, lt=1)]
PositiveRate = Annotated[Rate, Field(gt=0)]
PositiveDuration = Annotated[Duration, Field(gt=0)]
Count = Annotated[int, Field(strict=True, ge=0, le=10**9)]
PositiveCount = Annotated[int, Field(strict=True, ge=1, le=10**9)]


class Inputs(BaseModel):
    """Frozen, and closed to unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def require_one_of(self, *keys: str) -> None:
        if len(self.given(*keys)) != 1:
            raise InputError(f"give exactly one of {', '.join(keys)}")

    def require_together(self, *keys: str) -> None:
        if 0 < len(self.given(*keys)) < len(keys):
            raise InputError(f"give {' and '.join(keys)} together")


class ModelInputs(Inputs):
    """The top level of a model file."""

    model: str = ""
    label: str = ""


def require_known(name: str, known: Collection[str], noun: str, at: KeyPath) -> None:
    """Refuses a reference to something that the model does not define."""
    if name not in known:
        nearest = get_close_matches(name, known, n=1)
        hint = f"; did you mean {nearest[0]!r}?" if nearest else ""
        raise InputError(f"unknown {noun} {name!r}{hint}", at=at)
