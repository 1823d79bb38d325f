"""The one pass over a source, which turns every record into events or a reject."""

from collections.abc import Callable, Iterable
from contextlib import closing
from typing import Any

from adapters.formats.tables.cells import PLACEHOLDERS
from adapters.formats.tables.conventions import FileError
from adapters.formats.tables.drafts import Fault, checked, numbered, numbered_within
from adapters.formats.tables.occurrences import Occurrences
from analysis.errors import InputError
from contracts.events.event import Event
from contracts.events.limits import MAX_KEPT_PLACE_LENGTH
from contracts.events.rejects import Reject, reject, storable
from monitor.importing.findings import Findings
from monitor.importing.sources import Source
from monitor.importing.spool import Spool

ROWS_BETWEEN_REPORTS = 4096
_REPEATED = (
    "the same failure is reported again with no id, and counts again; give rows an id if it should not"
)
_IN_THE_FUTURE = "the time lies in the future, so the event counts at the time of this import"
_SWAPPED = (
    "only dates up to the 12th are date cells, and the others are text, so the spreadsheet may have swapped "
    "day and month; import the file that it opened, or give --date-order if the dates are right as shown"
)

Numbered = tuple[int, Any, str]


class Check:
    def __init__(
        self, source: Source, keep: Callable[[Event | Reject], None], findings: Findings, arrival: float
    ) -> None:
        self._source = source
        self._keep = keep
        self._findings = findings
        self._arrival = arrival
        self._occurrences = Occurrences()

    def run(self, report: Callable[[float], None]) -> None:
        """Rows whose dates or numbers are still open wait until the rest of the file has been read."""
        with closing(self._occurrences), closing(Spool[Numbered](ROWS_BETWEEN_REPORTS)) as waiting:
            self._read(self._source.records, lambda record, _: waiting.append(record), report)
            table, numbers = self._source.table, self._source.cells.numbers
            numbers.presumes_point = bool(table and table.separator == "," and numbers.convention.is_open)
            for chunk in waiting.chunks():
                self._read(chunk, self._still_open, report)
        times = self._source.cells.times
        if table and times.looks_swapped and not times.convention.given:
            raise InputError(_SWAPPED, place=table.name)

    def _read(
        self,
        records: Iterable[Numbered],
        when_open: Callable[[Numbered, str], None],
        report: Callable[[float], None],
    ) -> None:
        for count, entry in enumerate(records, 1):
            if not count % ROWS_BETWEEN_REPORTS:
                report(self._source.share_read())
            try:
                if doubt := self._take(*entry):
                    when_open(entry, doubt)
            except FileError as error:
                raise InputError(error.cause, place=f"{self._source.place} {entry[0]}") from None

    def _take(self, number: int, record: Any, misshapen: str) -> str:
        """Keeps the record's events or its reject, or says why it cannot be read yet."""
        source = self._source
        if misshapen:
            self._reject(number, record, Fault(misshapen, source.may_report_failure(record)))
            return ""
        drafts = source.drafts(record)
        if doubt := source.cells.take_doubt():
            source.cells.remarks.clear()
            return doubt
        events, fault = checked(drafts, self._arrival, False)
        if fault:
            self._reject(number, record, fault)
        elif events or self._has_content(record):
            self._findings.rows += 1
            self._findings.rows_left_out += not events
        self._accept(number, events)
        return ""

    def _accept(self, number: int, events: list[Event]) -> None:
        source, findings = self._source, self._findings
        for event in events if source.table else numbered_within(events):
            if source.table and event.hours is None:
                first, event = event, numbered(event, self._occurrences.count)
                if event is not first:
                    findings.remark(source.place, number, _REPEATED)
            if event.sent_time is not None and event.sent_time != event.time:
                findings.remark(source.place, number, _IN_THE_FUTURE)
            findings.events[event.series.type] += 1
            self._keep(event)
        while source.cells.remarks:
            findings.remark(source.place, number, source.cells.remarks.pop())

    def _still_open(self, entry: Numbered, doubt: str) -> None:
        raise InputError(
            f"{doubt}, and no other row settles it; give one of these options",
            place=f"{self._source.place} {entry[0]}",
        )

    def _has_content(self, record: Any) -> bool:
        return not self._source.table or any(str(cell).strip() not in PLACEHOLDERS for cell in record)

    def _reject(self, number: int, record: Any, fault: Fault) -> None:
        table, place = self._source.table, f"{self._source.place} {number}"
        if table and table.is_aside(record):
            return
        self._findings.rows += 1
        self._findings.bad_row(place, fault.cause)
        # The place is no part of its identity, so a longer export of the same log does not reject it anew.
        payload = table.shown(record) if table else record
        rejected = reject("", fault.cause, payload, failure_report=fault.failure_report)
        self._keep(rejected._replace(place=storable(place, MAX_KEPT_PLACE_LENGTH)))
