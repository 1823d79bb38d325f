"""Turns pydantic's errors into plain words, each with the keys that lead to the value at fault."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Any, get_args, get_origin

from pydantic import BaseModel, RootModel, ValidationError
from pydantic_core import ErrorDetails

from analysis.errors import InputError, KeyPath
from analysis.spelling import suggestion
from analysis.units import describe_value

_EXPECTED = {
    "string": "text",
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "datetime": "a date and time such as 2026-03-01T08:15:00Z",
    "date": "a date such as 2026-03-01",
    **dict.fromkeys(("list", "tuple", "set", "frozen"), "a list"),
    **dict.fromkeys(("dict", "mapping", "model", "dataclass"), "a mapping of keys to values"),
}
_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}
_MOST_ERRORS = 5


def plain_errors(error: ValidationError, model: type[BaseModel], data: object) -> list[InputError]:
    """The first few values at fault. Unknown keys come first, as a misspelt key is also a missing one."""
    details = error.errors(include_url=False)
    located = [(detail, keys_of(detail, data)) for detail in details]
    by_keys: dict[KeyPath, InputError] = {}
    enclosing = {keys[:depth] for _, keys in located for depth in range(len(keys))}
    for detail, keys in sorted(located, key=lambda entry: _rank(entry[0])):
        # Each member of a union complains; only the one that got furthest has something to say.
        if keys not in by_keys and keys not in enclosing and len(by_keys) < _MOST_ERRORS:
            by_keys[keys] = _plain_error(detail, model, keys)
    return list(by_keys.values())


def _rank(detail: ErrorDetails) -> tuple[bool, bool]:
    kind = detail["type"]
    return kind != "extra_forbidden", kind == "literal_error" or kind.endswith("_type")


def keys_of(detail: ErrorDetails, data: Any) -> KeyPath:
    """An error's location without the names of union members, which pydantic mixes in."""
    keys = []
    for key in detail["loc"]:
        in_list = isinstance(data, list) and isinstance(key, int) and key < len(data)
        if in_list or (isinstance(data, dict) and key in data):
            keys.append(key)
            data = data[key]
    return tuple(keys)


def _plain_error(detail: ErrorDetails, model: type[BaseModel], keys: KeyPath) -> InputError:
    raised = detail.get("ctx", {}).get("error")
    if isinstance(raised, InputError):
        return InputError(raised.cause, at=keys + raised.at, place=raised.place)
    if isinstance(raised, Exception):
        return InputError(str(raised), at=keys)
    if detail["type"] == "extra_forbidden":
        return InputError(_unknown_key(detail, _known_keys(model, keys[:-1])), at=keys)
    return InputError(_cause(detail), at=keys)


def _unknown_key(detail: ErrorDetails, known: Iterable[str]) -> str:
    key = str(detail["loc"][-1])
    if detail["input"] is None and ":" in key:
        return "unknown key; put a space after the colon"
    if detail["input"] is None and (key[:1].isdigit() or " " in key):
        return (
            "unknown key; a comma ends a value inside { }, so use a decimal point or put the value in quotes"
        )
    return f"unknown key{suggestion(key, known)}"


def _cause(detail: ErrorDetails) -> str:
    kind, context, given = detail["type"], detail.get("ctx", {}), describe_value(detail["input"])
    if kind == "missing":
        key = detail["loc"][-1]
        return f"the key {key!r} is missing" if isinstance(key, str) else "the list is too short"
    if kind in ("literal_error", "enum"):
        return f"must be {context['expected']}, not {given}"
    if kind == "union_tag_invalid":
        return f"unknown kind {context['tag']!r}" + suggestion(
            context["tag"], re.findall("'(.*?)'", context["expected_tags"])
        )
    if kind == "union_tag_not_found":
        return f"the key {context['discriminator']} is missing"
    if kind == "string_pattern_mismatch":
        return f"{given} must match {context['pattern'].removeprefix('^').removesuffix('$')}"
    if bound := next((name for name in _BOUNDS if name in context), None):
        return f"must be {_BOUNDS[bound]} {context[bound]}, not {given}".replace(".0,", ",", 1)
    if "min_length" in context or "max_length" in context:
        return _wrong_length(context, "characters" if kind.startswith("string") else "entries")
    if expected := _EXPECTED.get(kind.partition("_")[0]):
        return f"expected {expected}, not {given}"
    return detail["msg"][:1].lower() + detail["msg"][1:]


def _wrong_length(context: Mapping[str, Any], things: str) -> str:
    if "max_length" in context:
        return f"may have at most {context['max_length']:,} {things}"
    least = context["min_length"]
    return "must not be empty" if least == 1 else f"needs at least {least} {things}"


def _known_keys(annotation: Any, keys: KeyPath) -> Iterator[str]:
    """The field names of every model that `annotation` allows at `keys`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = {field.alias or name: field.annotation for name, field in annotation.model_fields.items()}
        if issubclass(annotation, RootModel):
            yield from _known_keys(fields["root"], keys)
        elif keys:
            yield from _known_keys(fields.get(str(keys[0])), keys[1:])
        else:
            yield from fields
        return
    is_container = (
        origin is not Annotated and isinstance(origin, type) and issubclass(origin, Mapping | Sequence)
    )
    for argument in arguments:
        yield from _known_keys(argument, keys[1:] if is_container else keys)
