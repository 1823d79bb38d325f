"""Counts how often each thing has been seen, on disk, so that memory stays flat however long the file."""

import sqlite3


class Occurrences:
    def __init__(self) -> None:
        # With no name, SQLite keeps a small cache in memory and the rest in a file that it deletes itself.
        self._database = sqlite3.connect("")
        self._database.execute("PRAGMA journal_mode = OFF")
        self._database.execute("PRAGMA cache_size = -16000")
        self._cursor = self._database.execute("CREATE TABLE seen (key PRIMARY KEY, times) WITHOUT ROWID")

    def count(self, key: bytes) -> int:
        """1 the first time that `key` is given, 2 the second time, and so on."""
        try:
            if self._cursor.execute("INSERT OR IGNORE INTO seen VALUES (?, 1)", (key,)).rowcount:
                return 1
            self._cursor.execute("UPDATE seen SET times = times + 1 WHERE key = ?", (key,))
            return int(self._cursor.execute("SELECT times FROM seen WHERE key = ?", (key,)).fetchone()[0])
        except sqlite3.Error as error:
            raise OSError(f"cannot write a temporary file: {error}") from None

    def close(self) -> None:
        self._database.close()
