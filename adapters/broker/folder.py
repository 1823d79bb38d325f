"""The embedded broker's folder: its queue, its configuration and the daemon's identity at it."""

import asyncio
import fcntl
import json
import os
import secrets
import shutil
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from pathlib import Path

from analysis.errors import InputError

# The broker of a daemon that has just been killed holds the lock until it has stopped.
_LOCK_TRIES = 60
_LOCK_PAUSE_SECONDS = 0.05


class BrokerFolder:
    def __init__(self, path: Path, lock: int) -> None:
        self.path = path
        self.lock = lock
        """A file descriptor. The broker inherits it, so the folder is ours while either of us lives."""
        self.queue = path / "queue"
        self.config = path / "nats.conf"
        # Beside the queue's own files, so that whoever deletes the one deletes the other.
        self._prepared = self.queue / "jetstream" / "safemon-filters.json"
        self._unsettled = path / "unsettled"

    def client_id(self) -> str:
        """Random, since a device that connected under it would erase the daemon's queue."""
        file = self.path / "client-id"
        if not (file.exists() and file.read_bytes().strip().isalnum()):
            _write_private(file, "safemon" + secrets.token_hex(8))
        return file.read_text().strip()

    def write_config(self, config: object) -> None:
        _write_private(self.config, json.dumps(config, indent=1, ensure_ascii=False))

    def is_prepared(self, client_id: str, filters: Iterable[str]) -> bool:
        """Whether the broker is known to queue these filters for this client."""
        try:
            return {client_id, *filters} <= set(json.loads(self._prepared.read_bytes()))
        except (OSError, ValueError):
            return False

    def mark_prepared(self, client_id: str, filters: Iterable[str]) -> None:
        _write_private(self._prepared, json.dumps([client_id, *sorted(filters)]))

    @property
    def unsettled(self) -> bool:
        """Whether the last daemon may have left messages that it had received and not acknowledged."""
        return self._unsettled.exists()

    def mark_unsettled(self, unsettled: bool) -> None:
        if unsettled:
            self._unsettled.touch()
        else:
            self._unsettled.unlink(missing_ok=True)

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.path).free


@asynccontextmanager
async def claim_folder(path: Path) -> AsyncIterator[BrokerFolder]:
    lock = _open_lock(path)
    try:
        for _ in range(_LOCK_TRIES):
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                await asyncio.sleep(_LOCK_PAUSE_SECONDS)
        else:
            raise InputError(
                "another daemon is already running its embedded broker in this folder; "
                "stop that one, or give this one its own --mqtt-dir",
                place=str(path),
            )
        yield BrokerFolder(path, lock)
    finally:
        os.close(lock)


def _open_lock(path: Path) -> int:
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        return os.open(path / "lock", os.O_CREAT | os.O_RDWR, 0o600)
    except OSError as error:
        cause = f"cannot keep the embedded broker's files here ({error.strerror}); see --mqtt-dir"
        raise InputError(cause, place=str(path)) from None


def _write_private(file: Path, text: str) -> None:
    """Replaces the file in one step, so that a crash leaves the old one or the new."""
    draft = file.with_suffix(".draft")
    with open(draft, "w", encoding="utf-8", opener=lambda name, flags: os.open(name, flags, 0o600)) as stream:
        stream.write(text)
        stream.flush()
        os.fsync(stream.fileno())
    draft.replace(file)
