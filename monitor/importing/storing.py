"""The second half of an import: what was staged is stored, a chunk to a transaction, and judged."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from adapters.store.errors import StoreUnavailable
from adapters.store.store import Mode, Store, open_store, store_exists

from adapters.assessment import assess, assess_and_record, put_in_force
from analysis.errors import InputError
from contracts.design.design import Design
from contracts.records import Batch, Outcome
from contracts.verdict.results import Verdict
from monitor.importing.staging import Report, Staged


@dataclass(frozen=True)
class Stored:
    new: int
    duplicate: int
    rejected: int
    before: Verdict
    after: Verdict


def store_staged(stage: Staged, design: Design, location: str, batch: Batch, report: Report) -> Stored:
    with open_store(location, Mode.CREATE) as store:
        before = assess(store, design, now=time.time()).verdict
        with _explaining_interruption(batch):
            counts = _write(stage, store, batch, report)
        put_in_force(store, design, now=time.time())
        return Stored(*counts, before, assess_and_record(store, design, now=time.time()).verdict)


def rehearse_staged(stage: Staged, design: Design, location: str, batch: Batch, report: Report) -> Stored:
    """As `store_staged`, but it leaves no trace."""
    with open_store(location if store_exists(location) else ":memory:", Mode.CREATE) as store:
        before = assess(store, design, now=time.time()).verdict
        with store.rehearsal():
            counts = _write(stage, store, batch, report)
            return Stored(*counts, before, assess(store, design, now=time.time()).verdict)


def _write(stage: Staged, store: Store, batch: Batch, report: Report) -> tuple[int, int, int]:
    new = duplicate = rejected = done = 0
    for size, outcome in _outcomes(stage, store, batch):
        new += outcome.stored
        duplicate += outcome.duplicate
        rejected += outcome.rejected
        done += size
        report(done / (len(stage.records) + len(stage.items)))
    return new, duplicate, rejected


def _outcomes(stage: Staged, store: Store, batch: Batch) -> Iterator[tuple[int, Outcome]]:
    for records in stage.records.chunks():
        yield len(records), store.restore(records)
    for items in stage.items.chunks():
        yield len(items), store.write(items, arrival=batch.time, batch=batch)


@contextmanager
def _explaining_interruption(batch: Batch) -> Iterator[None]:
    remedy = f"Part of the import may be stored, as batch {batch.id}; run it again to add the rest."
    try:
        yield
    except StoreUnavailable as error:
        raise InputError(f"{error}\n{remedy}") from None
    except KeyboardInterrupt:
        raise InputError(f"interrupted\n{remedy}") from None
