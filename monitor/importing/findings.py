"""What the check of an import's files found. It stays small, however many rows there are."""

from collections import Counter
from dataclasses import dataclass, field

MOST_BAD_ROWS_LISTED = 50


@dataclass
class Findings:
    rows: int = 0
    rows_left_out: int = 0
    """Those for which the mapping gave no event."""
    events: Counter[str] = field(default_factory=Counter)
    """By type."""
    unused_columns: dict[str, None] = field(default_factory=dict)
    bad_row_count: int = 0
    bad_rows: list[tuple[str, str]] = field(default_factory=list)
    """The place and cause of the first few."""
    _warnings: list[str] = field(default_factory=list)
    _remarks: dict[tuple[str, str], list[int]] = field(default_factory=dict)

    def bad_row(self, place: str, cause: str) -> None:
        self.bad_row_count += 1
        if len(self.bad_rows) < MOST_BAD_ROWS_LISTED:
            self.bad_rows.append((place, cause))

    def warn(self, message: str) -> None:
        self._warnings.append(message)

    def remark(self, place: str, number: int, message: str) -> None:
        """A warning that may hold for many rows, and is given once."""
        self._remarks.setdefault((place, message), [number, 0])[1] += 1

    @property
    def warnings(self) -> list[str]:
        return self._warnings + [
            f"{place} {first}{f' and {count - 1:,} more' if count > 1 else ''}: {message}"
            for (place, message), (first, count) in self._remarks.items()
        ]

    def bad_row_lines(self) -> list[str]:
        unlisted = self.bad_row_count - len(self.bad_rows)
        lines = [f"{place}: {cause}" for place, cause in self.bad_rows]
        return [*lines, f"and {unlisted:,} more"] if unlisted else lines
