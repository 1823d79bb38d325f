"""The daemon's one way of writing to the store, which knows whether the store takes writes."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from adapters.store.store import Store, StoreUnavailable
from monitor.daemon.store_thread import StoreThread

logger = logging.getLogger(__name__)

T = TypeVar("T")

_PROBE_SECONDS = 1.0
_STALL_SECONDS = 5.0
_FIRST_RETRY_SECONDS = 0.1
_LONGEST_RETRY_SECONDS = 2.0


class Writer:
    def __init__(self, thread: StoreThread) -> None:
        self.errors = 0
        self._thread = thread
        self._failure = ""
        self._busy_since: float | None = None
        self._retrying = 0

    @property
    def problem(self) -> str:
        """Why the store takes no writes; empty if it does."""
        busy_since = self._busy_since
        if not self._failure and busy_since and time.monotonic() - busy_since > _STALL_SECONDS:
            return "the store is locked or does not answer"
        return self._failure

    async def attempt(self, work: Callable[[Store], T]) -> T:
        """Raises `StoreUnavailable` if the store is full, locked or lost."""
        try:
            result = await self._thread.call(lambda store: self._timed(work, store))
        except StoreUnavailable as error:
            self.errors += 1
            if str(error) != self._failure:
                logger.error("the store takes no writes, so intake waits: %s", error)
            self._failure = str(error)
            raise
        if not self._retrying:
            self._recovered()
        return result

    async def promptly(self, work: Callable[[Store], T]) -> T:
        """As `attempt`, but it does not queue behind a store that is known to be unwell."""
        if problem := self.problem:
            raise StoreUnavailable(problem)
        return await self.attempt(work)

    async def insist(self, work: Callable[[Store], T]) -> T:
        """Tries until the store takes it. Till then the store is not well, though smaller writes succeed."""
        with suppress(StoreUnavailable):
            return await self.attempt(work)
        self._retrying += 1
        delay = _FIRST_RETRY_SECONDS
        try:
            while True:
                await asyncio.sleep(delay)
                delay = min(2 * delay, _LONGEST_RETRY_SECONDS)
                with suppress(StoreUnavailable):
                    result = await self.attempt(work)
                    break
        finally:
            self._retrying -= 1
        if not self._retrying:
            self._recovered()
        return result

    async def remember(self, key: str, text: str) -> None:
        await self.insist(lambda store: store.remember(key, text))

    async def recall(self, key: str) -> str | None:
        return await self.insist(lambda store: store.recall(key))

    async def probe(self) -> None:
        """Keeps `problem` true while nothing arrives."""
        while True:
            await asyncio.sleep(_PROBE_SECONDS)
            if self._busy_since is None and not self._retrying:
                with suppress(StoreUnavailable):
                    await self.attempt(Store.check_writable)

    def _timed(self, work: Callable[[Store], T], store: Store) -> T:
        self._busy_since = time.monotonic()
        try:
            return work(store)
        finally:
            self._busy_since = None

    def _recovered(self) -> None:
        if self._failure:
            logger.info("the store takes writes again")
            self._failure = ""
