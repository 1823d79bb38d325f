"""The one error that means "the user's input is wrong", as opposed to a fault of ours."""

from collections.abc import Iterator
from contextlib import contextmanager

KeyPath = tuple[str | int, ...]


class InputError(ValueError):
    """Input that cannot be used: why, and where.

    Pure code knows only the keys that lead to the value (`at`); the reader of the file turns them into
    a `place` such as "project.yaml, line 12".
    """

    def __init__(self, cause: str, *, at: KeyPath = (), place: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.at = at
        self.place = place

    def __str__(self) -> str:
        field = ".".join(str(key) for key in self.at)
        return ": ".join(part for part in (self.place, field, self.cause) if part)


@contextmanager
def placed(*, at: KeyPath = (), place: str = "") -> Iterator[None]:
    """Gives an InputError from the block this position in place of its own."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, at=at, place=place) from None
