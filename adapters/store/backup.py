"""Copies one consistent state of a store into a SQLite file, while others go on writing."""

from contextlib import closing
from itertools import islice
from pathlib import Path

from adapters.store.sqlite import Sqlite
from adapters.store.store import Mode, Store, open_store

_RECORDS_PER_WRITE = 50_000


def copy_store(store: Store, path: Path) -> None:
    if isinstance(store.database, Sqlite):
        store.database.copy_to(path)
        return
    with store.snapshot(), open_store(str(path), Mode.CREATE) as copy, closing(store.records()) as records:
        while part := list(islice(records, _RECORDS_PER_WRITE)):
            copy.restore(part)
        copy.write([], arrival=0, state=store.recall_all(""))
