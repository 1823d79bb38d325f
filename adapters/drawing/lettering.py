"""Fits text into shapes. SVG does not wrap text, so widths are estimated, on the wide side, for Arial."""

import re
import unicodedata
from functools import lru_cache

_NARROW = frozenset("fijlrtI.,:;'!|()[]/\\- ")
_WIDE = frozenset("mwMW@%")
# Identifiers break after a separator or between their words, as in Stuck|Battery.
_PIECES = re.compile(r"(?<=[ _/-])|(?<=[a-z])(?=[A-Z])")
_LONGEST_TEXT = 2000


def text_width(text: str, size: float) -> float:
    return size * sum(map(_ems, text))


@lru_cache(maxsize=16384)
def wrap(text: str, width: float, size: float, most_lines: int) -> tuple[str, ...]:
    """Lines no wider than `width`; the last ends in an ellipsis if some text is left out."""
    lines = [
        line
        for paragraph in text[:_LONGEST_TEXT].splitlines()
        for line in _wrap_paragraph(" ".join(paragraph.split()), width, size)
    ]
    if len(lines) > most_lines:
        last = lines[most_lines - 1]
        while last and text_width(last + "…", size) > width:
            last = last[:-1]
        lines[most_lines - 1 :] = [last + "…"]
    return tuple(lines)


def _wrap_paragraph(paragraph: str, width: float, size: float) -> list[str]:
    def fits(text: str) -> bool:
        return text_width(text.rstrip(), size) <= width

    lines = [""]
    for word in re.findall(r"\S+ ?", paragraph):
        for piece in [word] if fits(word) else _PIECES.split(word):
            for part in [piece] if fits(piece) else piece:
                if not fits(lines[-1] + part):
                    lines.append("")
                lines[-1] += part
    return [line.rstrip() for line in lines if line]


def _ems(character: str) -> float:
    if character in _NARROW:
        return 0.32
    if character in _WIDE:
        return 0.92
    if character.isascii():
        return 0.72 if character.isupper() else 0.57
    return 0.7 if unicodedata.east_asian_width(character) not in "WF" and character != "…" else 1.0
