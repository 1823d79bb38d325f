"""Reads a table through a mapping."""

import re
from collections.abc import Sequence
from typing import Any

from adapters.formats.mapping.mapper import Mapper
from adapters.formats.mapping.mapping import Mapping
from adapters.formats.tables.cells import CellReader
from adapters.formats.tables.drafts import Draft, Fault
from adapters.formats.tables.table import Table, find_columns

_TOTAL = re.compile(
    r"(?:grand |sub-? ?)?(?:totals?|totale|totaal|sum|summe|gesamt(?:summe)?):?", re.IGNORECASE
)


class MappedColumns:
    def __init__(self, table: Table, cells: CellReader, mapping: Mapping) -> None:
        self._positions = find_columns(table, mapping.columns)
        self._mapper = Mapper(mapping, cells)
        self._mapping = mapping

    def drafts(self, row: Sequence[Any]) -> Sequence[Draft]:
        first = next(filter(None, (str(cell).strip() for cell in row)), None)
        if first is None:
            return ()
        drafts = self._mapper.drafts({name: row[index] for name, index in self._positions.items()})
        # Where the mapping supplies type and time, a row of totals would pass for one more asset.
        if drafts and _TOTAL.fullmatch(first):
            return (
                Fault(
                    f"{first!r} looks like a row of totals; delete it, or leave it out with `where`", False
                ),
            )
        return drafts

    def may_report_failure(self, row: Sequence[Any]) -> bool:
        return self._mapping.may_report_failure
