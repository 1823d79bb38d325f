"""Builds plain values from ruamel.yaml's parser events, by the core schema of YAML 1.2.

Working from events, not ruamel's loader, keeps keys as they were written and stops at the first
event that passes a limit.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

from analysis.errors import InputError

MAX_DEPTH = 64
MAX_VALUES = 1_000_000

_CORE_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {None, *(_CORE_TAG + name for name in ("null", "bool", "int", "float", "seq", "map"))}
_TEXT_TAGS = {"!", _CORE_TAG + "str"}
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_OCTAL_OR_HEX = re.compile(r"0o[0-7]{1,100}|0x[0-9a-fA-F]{1,100}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.inf|\.nan", re.IGNORECASE)


@dataclass(slots=True)
class Node:
    """A value with its spelling. `size` and `depth` count it with every alias expanded."""

    line: int
    written: str = ""
    scalar: object = None
    children: "dict[str, Node] | list[Node] | None" = None
    key_lines: dict[str, int] = field(default_factory=dict)
    size: int = 1
    depth: int = 0

    def plain(self) -> Any:
        if isinstance(self.children, dict):
            return {key: child.plain() for key, child in self.children.items()}
        return self.scalar if self.children is None else [child.plain() for child in self.children]


def parse_yaml(text: str, name: str) -> Node:
    try:
        return _Builder(YAML(typ="safe", pure=True).parse(text), name).document()
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        cause = f"the control character U+{error.character:04X} is not allowed in YAML"
        raise InputError(cause, place=f"{name}, line {line}") from None
    except MarkedYAMLError as error:
        raise _syntax_error(error, text, name) from None
    except InputError:
        raise
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:
        # ruamel asserts on an unknown %YAML version, and lets chr() refuse an escape beyond Unicode.
        raise InputError(f"not valid YAML: {error}", place=name) from None


def _syntax_error(error: MarkedYAMLError, text: str, name: str) -> InputError:
    lines = text.split("\n")
    index = min((error.problem_mark or error.context_mark).line, len(lines) - 1)
    nearby = "".join(lines[max(0, index - 1) : index + 1])
    cause = f"not valid YAML: {error.problem or error.context}"
    if "\t" in lines[index]:
        cause = "a tab character; YAML needs spaces here"
    elif "\xa0" in nearby:
        cause += "; there is a no-break space here or on the line above, where YAML needs a plain space"
    elif "mapping values are not allowed" in cause:
        cause += "; check the indentation, and put text that holds ': ' in quotes"
    elif error.problem and error.context and error.context_mark:
        cause += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    return InputError(cause, place=f"{name}, line {index + 1}")


def _resolved(text: str) -> object:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _OCTAL_OR_HEX.fullmatch(text):
        return int(text, 0)
    if _NOT_FINITE.fullmatch(text):
        return float(text.replace(".", ""))
    return float(text) if _FLOAT.fullmatch(text) else text


class _Builder:
    def __init__(self, stream: Iterator[Any], name: str) -> None:
        self._stream = stream
        self._name = name
        self._anchors: dict[str, Node] = {}

    def document(self) -> Node:
        roots = []
        for event in self._stream:
            if isinstance(event, events.NodeEvent):
                node = self._node(event, level=0)
                if node.children is not None or node.scalar is not None:
                    roots.append(node)
                if len(roots) > 1:
                    raise self._error("a second YAML document starts here; a file holds one", node.line)
        if not roots:
            raise InputError("the file is empty", place=self._name)
        return roots[0]

    def _error(self, cause: str, line: int) -> InputError:
        return InputError(cause, place=f"{self._name}, line {line}")

    def _node(self, event: Any, level: int) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                cause = f"*{event.anchor} names no earlier anchor; put text that starts with * in quotes"
                raise self._error(cause, line)
            node = self._anchors[event.anchor]
            self._check_depth(level + node.depth, line)
            return node
        if event.tag not in _PLAIN_TAGS | _TEXT_TAGS:
            raise self._error(
                f"the tag {event.tag} is not supported; put text that starts with ! in quotes", line
            )
        self._check_depth(level, line)
        if isinstance(event, events.ScalarEvent):
            node = self._scalar(event, line)
        elif isinstance(event, events.SequenceStartEvent):
            node = self._sequence(line, level)
        else:
            node = self._mapping(line, level)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _check_depth(self, depth: int, line: int) -> None:
        if depth > MAX_DEPTH:
            raise self._error(f"nested more than {MAX_DEPTH} levels deep", line)

    def _scalar(self, event: Any, line: int) -> Node:
        try:
            # JSON writes an emoji as two escapes, which ruamel leaves as a surrogate pair.
            text = event.value.encode("utf-16", "surrogatepass").decode("utf-16")
        except UnicodeError:
            raise self._error("an escape here is half of a surrogate pair, not a character", line) from None
        is_text = event.style is not None or event.tag in _TEXT_TAGS
        return Node(line, text, text if is_text else _resolved(text))

    def _members(self, parent: Node, level: int) -> Iterator[Node]:
        while not isinstance(event := next(self._stream), events.CollectionEndEvent):
            member = self._node(event, level + 1)
            parent.size += member.size
            parent.depth = max(parent.depth, member.depth + 1)
            if parent.size > MAX_VALUES:
                cause = f"more than {MAX_VALUES:,} values once aliases are expanded"
                raise self._error(cause, event.start_mark.line + 1)
            yield member

    def _sequence(self, line: int, level: int) -> Node:
        node = Node(line)
        node.children = list(self._members(node, level))
        return node

    def _mapping(self, line: int, level: int) -> Node:
        children: dict[str, Node] = {}
        node = Node(line, children=children)
        members = self._members(node, level)
        for key, value in zip(members, members, strict=True):
            if key.children is not None:
                raise self._error("a key must be text; put one that starts with [ or { in quotes", key.line)
            if key.written in children:
                cause = f"duplicate key {key.written!r}, first given on line {node.key_lines[key.written]}"
                raise self._error(cause, key.line)
            children[key.written] = value
            node.key_lines[key.written] = key.line
        if merged := children.pop("<<", None):
            for source in merged.children if isinstance(merged.children, list) else [merged]:
                if not isinstance(source.children, dict):
                    raise self._error("<< takes a mapping or a list of mappings", node.key_lines["<<"])
                children.update({key: child for key, child in source.children.items() if key not in children})
                node.key_lines = source.key_lines | node.key_lines
        return node
