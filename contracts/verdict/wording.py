"""Pieces of the verdict's sentences."""

from collections.abc import Sequence

from analysis.figures import figure
from contracts.verdict.results import Finding

_ASSETS_KEPT = 20
_NAMES_IN_A_SENTENCE = 3


def first_few(assets: Sequence[str]) -> tuple[str, ...]:
    return tuple(assets[:_ASSETS_KEPT])


def listed(names: Sequence[str]) -> str:
    """ "a", "a and b", "a, b, c and 4 more"."""
    shown = list(names[:_NAMES_IN_A_SENTENCE])
    if len(names) > len(shown):
        shown.append(f"{len(names) - len(shown):,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def percent(share: float, digits: int = 4) -> str:
    return f"{figure(100 * share, digits)} %"


def multiple(ratio: float) -> str:
    """Near 1 a third digit tells; further out it only distracts."""
    return figure(ratio, 2 if ratio >= 2 else 3)


def withheld(findings: Sequence[Finding]) -> str:
    doubts = list(dict.fromkeys(finding.flag.replace("_", " ") for finding in findings if finding.doubt))
    return f"but doubt ({', '.join(doubts)}) withholds verified"
