"""Holds checked items on disk until every file has passed, so that memory stays flat."""

import pickle
import tempfile
from collections.abc import Iterator
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Spool(Generic[Item]):
    """Items come back in chunks. Only this process can reach the file, so unpickling it is safe."""

    def __init__(self, chunk_size: int) -> None:
        self._chunk_size = chunk_size
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - closed by `close`
        self._chunks_written = 0
        self._latest: list[Item] = []

    def __len__(self) -> int:
        return self._chunks_written * self._chunk_size + len(self._latest)

    def append(self, item: Item) -> None:
        self._latest.append(item)
        if len(self._latest) == self._chunk_size:
            pickle.dump(self._latest, self._file, pickle.HIGHEST_PROTOCOL)
            self._chunks_written += 1
            self._latest = []

    def chunks(self) -> Iterator[list[Item]]:
        self._file.seek(0)
        for _ in range(self._chunks_written):
            yield pickle.load(self._file)
        if self._latest:
            yield self._latest

    def close(self) -> None:
        self._file.close()
