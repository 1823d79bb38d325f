"""What a user probably meant by a name that is not known."""

import difflib
from collections.abc import Iterable

_MOST_CHOICES_LISTED = 16


def suggestion(word: str, known: Iterable[str]) -> str:
    """ "; did you mean 'rate'?", or else the known words if they are few."""
    by_lower_case = {name.lower(): name for name in known}
    if nearest := difflib.get_close_matches(word.lower()[:100], by_lower_case, n=1):
        return f"; did you mean {by_lower_case[nearest[0]]!r}?"
    if 0 < len(by_lower_case) <= _MOST_CHOICES_LISTED:
        return f"; expected one of {', '.join(by_lower_case.values())}"
    return ""
