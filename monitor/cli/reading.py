"""Opens the store for a command that only reads."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from adapters.store.store import Mode, Store, open_store, store_exists

from monitor.cli.options import store_location
from monitor.cli.output import print_warning


@contextmanager
def reading_store(project: Path, db: str | None) -> Iterator[Store | None]:
    """None where there is no store yet at the default path. A `--db` that does not exist is an error."""
    location = store_location(project, db)
    if not db and not store_exists(location):
        print_warning(f"there is no store at {location} yet; `safemon serve` or `safemon import` makes one")
        yield None
        return
    with open_store(location, Mode.READ) as store:
        yield store
