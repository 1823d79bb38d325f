"""A connection to the store with a thread of its own, so that the event loop never waits for it."""

import asyncio
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from typing import TypeVar

from adapters.store.store import Mode, Store, open_store

T = TypeVar("T")

_LOCK_SECONDS = 3
"""Short, so that a locked store is soon reported. The daemon tries again."""


class StoreThread:
    def __init__(self, store: Store, thread: ThreadPoolExecutor) -> None:
        self._store = store
        self._thread = thread

    async def call(self, work: Callable[[Store], T]) -> T:
        """Calls are served one at a time, in order."""
        return await asyncio.wrap_future(self._thread.submit(work, self._store))


@asynccontextmanager
async def store_thread(location: str, mode: Mode) -> AsyncIterator[StoreThread]:
    thread = ThreadPoolExecutor(1, "store")
    try:
        opening = thread.submit(open_store, location, mode, _LOCK_SECONDS)
        connection = StoreThread(await asyncio.wrap_future(opening), thread)
        try:
            yield connection
        finally:
            await connection.call(Store.close)
    finally:
        thread.shutdown(wait=False)
