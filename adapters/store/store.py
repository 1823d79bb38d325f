"""The store: every record, and the totals that the verdict is judged on.

Each method is one transaction, unless it is called inside `transaction` or `snapshot`. A `Store` is one
connection, for one thread at a time.
"""

import math
import secrets
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from hashlib import sha256
from heapq import nlargest
from typing import Self

from adapters.formats.export import evidence_lines
from adapters.store.database import Database, NoStore
from adapters.store.database import Mode as Mode
from adapters.store.errors import StoreUnavailable as StoreUnavailable
from adapters.store.event_log import Standing
from adapters.store.evidence_reader import EvidenceReader
from adapters.store.journal import Journal
from adapters.store.ledger import Ledger
from adapters.store.opening import open_database
from adapters.store.reject_log import RejectLog
from adapters.store.restoring import restore
from adapters.store.retracting import withdraw
from adapters.store.sequences import note_sequences
from adapters.store.sum_tables import Cuts
from analysis.errors import InputError
from contracts.events.event import Event
from contracts.events.rejects import Reject
from contracts.events.times import to_microsecond
from contracts.evidence import SECONDS_PER_DAY, Evidence, EvidenceQuery, HoursKind, ReportKind
from contracts.records import (
    Batch,
    Outcome,
    ProjectVersion,
    Record,
    Retraction,
    StoredEvent,
    StoredReject,
    Withdrawn,
)
from contracts.reviews import Closure, Review
from contracts.totals.sums import Totals


def open_store(location: str, mode: Mode, lock_seconds: float = 30) -> "Store":
    """`lock_seconds` is how long a write waits for other writers."""
    return Store(open_database(location, mode, lock_seconds))


def store_exists(location: str) -> bool:
    try:
        open_store(location, Mode.READ).close()
    except NoStore:
        return False
    return True


class Store:
    def __init__(self, database: Database) -> None:
        self.database = database
        self._ledger = Ledger(database)
        self._journal = Journal(database)
        self._rejects = RejectLog(database)
        self._answered: tuple[object, Evidence] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()

    def transaction(self) -> AbstractContextManager[None]:
        """All writes inside are stored together or not at all, and no other writer comes between."""
        return self.database.transaction(write=True)

    def snapshot(self) -> AbstractContextManager[None]:
        """All reads inside see one state."""
        return self.database.transaction(write=False)

    @contextmanager
    def ledger(self, *, write: bool = False) -> Iterator[Ledger]:
        with self.database.transaction(write=write):
            if self._ledger.epoch != self.database.epoch:
                self._ledger = Ledger(self.database)
            self._ledger.catch_up()
            yield self._ledger

    def write(
        self,
        items: Sequence[Event | Reject],
        *,
        arrival: float,
        batch: Batch | None = None,
        state: Mapping[str, str] | None = None,
    ) -> Outcome:
        """`arrival` is that of the rejects. Items with no batch came live."""
        events = [item for item in items if isinstance(item, Event)]
        rejects = [item for item in items if isinstance(item, Reject)] if len(events) < len(items) else []
        with self.ledger(write=True) as ledger:
            if batch and self._journal.undoing(batch.id):
                raise InputError(f"batch {batch.id} was retracted while it was being imported")
            new_batch = batch is not None and self._journal.add_batch(batch)
            stored = ledger.add(events, Standing(batch.id if batch else ""))
            if rejects:
                self._rejects.add(rejects, to_microsecond(arrival), batch.id if batch else "")
            self._remember(state or {})
            self._changed(bool(stored or rejects or new_batch))
            some_withdrawn = stored < len(events) and self._journal.has_retractions()
            return Outcome(
                stored=stored,
                duplicate=len(events) - stored,
                rejects=rejects,
                gaps=() if batch else note_sequences(ledger, events),
                withdrawn=ledger.log.count_withdrawn(events) if some_withdrawn else 0,
            )

    def restore(self, records: Sequence[Record]) -> Outcome:
        """Takes an export's records in their order, in parts of any size."""
        with self.ledger(write=True) as ledger:
            outcome = restore(ledger, records)
            self._changed()
            return outcome

    def retract(self, retraction: Retraction) -> Withdrawn:
        with self.ledger(write=True) as ledger:
            withdrawn = withdraw(ledger, retraction)
            self._changed(self._journal.add_retraction(retraction))
            return withdrawn

    def record_project(self, version: ProjectVersion) -> bool:
        """Returns False, and stores nothing, if this project is the one in force."""
        with self.ledger(write=True):
            is_new = self._journal.digest_in_force() != version.digest
            return self._changed(is_new and self._journal.add_version(version))

    def keep_totals_for(self, query: EvidenceQuery) -> None:
        """Makes this query as cheap as any. Others get the same answers as before, summed from the days."""
        with self.ledger(write=True) as ledger:
            if ledger.sums.cuts != Cuts.of(query):
                ledger.sums.cut(Cuts.of(query))
                self._changed()

    def rebuild_totals(self) -> None:
        with self.ledger(write=True) as ledger:
            ledger.rebuild()
            self._changed()

    def open_review(self, review: Review) -> bool:
        """Returns False if the contract already has a review of this number."""
        with self.ledger(write=True):
            return self._changed(self._journal.add_review(review))

    def close_review(self, review: Review, closure: Closure) -> bool:
        """Returns False if it was closed already."""
        with self.ledger(write=True):
            return self._changed(self._journal.close_review(review, closure))

    def remember(self, key: str, text: str) -> None:
        """Keeps a process's own state. It is no record, so no export carries it."""
        with self.transaction():
            self._remember({key: text})

    def recall(self, key: str) -> str | None:
        with self.snapshot():
            text: str | None = self.database.value("SELECT value FROM state WHERE key = ?", key)
            return text

    def recall_all(self, prefix: str) -> dict[str, str]:
        with self.snapshot():
            return dict(
                self.database.rows("SELECT * FROM state WHERE substr(key, 1, ?) = ?", len(prefix), prefix)
            )

    def check_writable(self) -> None:
        with self.transaction():
            self.database.execute("UPDATE safemon_store SET probes = probes + 1")

    def generation(self) -> int:
        """Changes whenever any process changes a record."""
        with self.snapshot():
            return int(self.database.value("SELECT generation FROM safemon_store"))

    def evidence(self, query: EvidenceQuery) -> Evidence:
        with self.ledger() as ledger:
            asked = ledger.generation, query
            if self._answered is None or self._answered[0] != asked:
                reader = EvidenceReader(ledger, query)
                end = math.inf if query.last_day is None else (query.last_day + 1.0) * SECONDS_PER_DAY
                rejected, failure_reports = self._rejects.counts(end)
                evidence = Evidence(
                    reader.periods(), reader.daily(), rejected, failure_reports, self.reviews()
                )
                self._answered = asked, evidence
            return self._answered[1]

    def latest_events(
        self,
        kinds: Iterable[HoursKind | ReportKind],
        limit: int,
        asset_filter: Callable[[HoursKind | ReportKind, str], bool] | None = None,
    ) -> list[StoredEvent]:
        """Of those that count, the newest first."""
        wanted = set(kinds)
        with self.ledger() as ledger:
            totals = ledger.sums.period(
                series=[
                    number
                    for number, kind in enumerate(ledger.catalog.kinds)
                    if kind in wanted
                    and (not asset_filter or asset_filter(kind, ledger.catalog.series[number].asset))
                ]
            )
            newest = nlargest(limit, totals, key=lambda number: Totals._make(totals[number]).last_time)
            condition = "series = ? AND retraction = '' ORDER BY time DESC LIMIT ?"
            found = (each for number in newest for each in ledger.log.select(condition, number, limit))
            return nlargest(limit, found, key=lambda each: (each.event.time, each.event.digest))

    def conflicting_events(self, limit: int) -> list[StoredEvent]:
        """Events that share an asset, a type and an id, each group together."""
        with self.ledger() as ledger:
            return ledger.conflicts.events(limit)

    def rejects(self, limit: int) -> list[StoredReject]:
        """Those not retracted: failure reports first, then the newest."""
        order = "failure_report DESC, evicted DESC, last_arrival DESC, digest"
        with self.snapshot():
            return list(self._rejects.select(f"retraction = '' ORDER BY {order} LIMIT ?", limit))

    def reviews(self) -> list[Review]:
        with self.snapshot():
            return self._journal.reviews()

    def retractions(self) -> list[Retraction]:
        with self.snapshot():
            return self._journal.retractions()

    def batches(self) -> list[Batch]:
        with self.snapshot():
            return self._journal.batches()

    def project_versions(self) -> list[ProjectVersion]:
        with self.snapshot():
            return self._journal.versions()

    def records(self) -> Generator[Record, None, None]:
        """Everything, in an order that depends on the records alone."""
        with self.ledger() as ledger:
            yield from self._journal.versions()
            yield from self._journal.batches()
            yield from self._journal.retractions()
            yield from ledger.log.select("true ORDER BY digest, undone DESC")
            yield from self._rejects.select("true ORDER BY digest, undone DESC")
            yield from self._journal.reviews()

    def evidence_digest(self) -> str:
        """The SHA-256 of an export's lines for retractions, events and rejects."""
        digest = sha256()
        for line in evidence_lines(self.records()):
            digest.update(line.encode())
        return digest.hexdigest()

    def _remember(self, state: Mapping[str, str]) -> None:
        self.database.execute_given(
            "key text, value text",
            list(state.items()),
            "INSERT INTO state SELECT * FROM given WHERE true ON CONFLICT (key) DO UPDATE SET value = excluded.value",
        )

    def _changed(self, changed: bool = True) -> bool:
        if changed:
            # Not a count, which a rollback or a restored backup could repeat for other contents.
            self._ledger.generation = secrets.randbits(62)
            self.database.execute("UPDATE safemon_store SET generation = ?", self._ledger.generation)
        return changed
