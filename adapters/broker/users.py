"""The file of those who may use the embedded broker.

An error names the line but never quotes it: a slip can put a password in any place.
"""

import logging
import re
import stat
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from adapters.formats.text import read_text
from adapters.formats.yaml_document import MAX_YAML_BYTES, YamlDocument
from adapters.mqtt.topics import is_topic_level
from analysis.errors import InputError, KeyPath
from contracts.project.mqtt import TopicFilter

logger = logging.getLogger(__name__)

_FORM = "expected `name: password`, or `name: {password: ..., publish: [filters], subscribe: [filters]}`"
_CONTROL_CHARACTER = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_FILTERS = TypeAdapter(tuple[TopicFilter, ...])


@dataclass(frozen=True)
class User:
    name: str
    password: str = field(repr=False)
    publish: tuple[str, ...] | None = None
    """The topic filters that it is confined to; None leaves that to --mqtt-confine."""
    subscribe: tuple[str, ...] | None = None


def read_users(path: Path) -> list[User]:
    text = read_text(path, max_bytes=MAX_YAML_BYTES)
    if not text.strip():
        raise InputError(f"names no user; {_FORM}", place=str(path))
    try:
        document = YamlDocument(text, path)
    except InputError as error:
        cause = (
            f"not valid YAML, or a name is repeated; {_FORM}, with quotes around a password that has signs"
        )
        raise InputError(cause, place=error.place) from None
    if not isinstance(document.data, dict) or not document.data:
        raise InputError(_FORM, place=document.place())
    if path.stat().st_mode & stat.S_IROTH:
        logger.warning("every user of this machine can read the passwords in %s; use chmod 600", path)
    return [_user(document, name) for name in document.data]


def _user(document: YamlDocument, name: str) -> User:
    if not is_topic_level(name) or _has_subject_wildcard(name):
        raise InputError("a name has no space, /, + or #, and no leading $", place=document.place((name,)))
    entry = document.data[name]
    if not isinstance(entry, dict):
        return User(name, _password(document, (name,), entry))
    if not entry.keys() <= {"password", "publish", "subscribe"}:
        raise InputError(_FORM, place=document.place((name,)))
    return User(
        name,
        _password(document, (name, "password"), entry.get("password")),
        _filters(document, (name, "publish"), entry.get("publish")),
        _filters(document, (name, "subscribe"), entry.get("subscribe")),
    )


def _password(document: YamlDocument, at: KeyPath, value: object) -> str:
    if isinstance(value, int | float):
        value = document.written(at)
    if not isinstance(value, str) or not value or _CONTROL_CHARACTER.search(value):
        raise InputError(f"a password is missing or is not a line of text; {_FORM}", place=document.place(at))
    return value


def _filters(document: YamlDocument, at: KeyPath, value: object) -> tuple[str, ...] | None:
    if value is None:
        return None
    try:
        filters = _FILTERS.validate_python([value] if isinstance(value, str) else value)
        if not any(re.search(r"\s", text) or _has_subject_wildcard(text) for text in filters):
            return filters
    except ValidationError:
        pass
    raise InputError("expected a list of MQTT topic filters, without spaces", place=document.place(at))


def _has_subject_wildcard(text: str) -> bool:
    """NATS would take these for wildcards, and allow more than was meant."""
    return not {"*", ">"}.isdisjoint(re.split("[/.]", text))
