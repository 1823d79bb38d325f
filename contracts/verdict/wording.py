"""Pieces of the verdict's sentences."""

from collections.abc import Sequence

from analysis.figures import figure
from contracts.verdict.results import Finding

_ASSETS_KEPT = 20


def first_few(assets: Sequence[str]) -> tuple[str, ...]:
    return tuple(assets[:_ASSETS_KEPT])


def multiple(ratio: float) -> str:
    """Near 1 a third digit tells; further out it only distracts."""
    return figure(ratio, 2 if ratio >= 2 else 3)


def withheld(findings: Sequence[Finding]) -> str:
    doubts = list(dict.fromkeys(finding.flag.replace("_", " ") for finding in findings if finding.doubt))
    return f"but doubt ({', '.join(doubts)}) withholds verified"
