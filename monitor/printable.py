"""Spells out control characters, so that a user's text can neither steer a terminal nor forge a line."""

import re

_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(text: str) -> str:
    return _CONTROL_CHARACTERS.sub(lambda found: ascii(found.group())[1:-1], text)


def one_line(text: str) -> str:
    return printable(text).replace("\n", "\\n")
