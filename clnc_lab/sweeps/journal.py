"""The runs finished so far, kept beside the output until the sweep ends."""

import json
import sqlite3
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from clnc.errors import InputError
from clnc_lab.files.locks import NO_LOCKS, lacks_locks
from clnc_lab.sweeps.plan import Digests, Results


class Journal:
    """An SQLite file, so that a kill or a full disk loses no more than the last entry."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection
        # The lock is held until the process ends, which keeps a second sweep off this output.
        connection.executescript("""
            PRAGMA locking_mode = EXCLUSIVE;
            BEGIN EXCLUSIVE;
            CREATE TABLE IF NOT EXISTS identity (json TEXT);
            CREATE TABLE IF NOT EXISTS runs (key TEXT, run INT, json TEXT, PRIMARY KEY (key, run));
            CREATE TABLE IF NOT EXISTS redone (scheme TEXT PRIMARY KEY);
            CREATE TABLE IF NOT EXISTS digests (scheme TEXT PRIMARY KEY, digest TEXT);
            COMMIT;
        """)

    def read(self) -> tuple[Mapping[str, Any], Results, Digests]:
        """The saved identity, results and digests."""
        ask = self.connection.execute
        identity = ask("SELECT json FROM identity").fetchone() or ["{}"]
        results = {(key, run): json.loads(text) for key, run, text in ask("SELECT * FROM runs")}
        return json.loads(identity[0]), results, dict(ask("SELECT * FROM digests"))

    def redone(self) -> set[str]:
        """The schemes whose runs in the finished file are to be replaced."""
        return {scheme for (scheme,) in self.connection.execute("SELECT scheme FROM redone")}

    def start(
        self, identity: Mapping[str, Any], digests: Digests, kept: Results, redo: Collection[str]
    ) -> None:
        """File further runs under this identity and these digests, beside the `kept` ones alone."""
        with self.connection:
            saved = self.connection.execute("SELECT key, run FROM runs").fetchall()
            dropped = (place for place in saved if place not in kept)
            self.connection.executemany("DELETE FROM runs WHERE key = ? AND run = ?", dropped)
            self.connection.execute("DELETE FROM identity")
            self.connection.execute("INSERT INTO identity VALUES (?)", [json.dumps(identity)])
            self.connection.executemany("REPLACE INTO digests VALUES (?, ?)", digests.items())
            self.connection.executemany("REPLACE INTO redone VALUES (?)", zip(redo))

    def keep_only(self, results: Results) -> None:
        """The finished file has taken over all other runs."""
        with self.connection:
            self.connection.execute("DELETE FROM runs")
            self.connection.execute("DELETE FROM redone")
            self.add(results)

    def add(self, results: Results) -> None:
        rows = [(*place, json.dumps(values)) for place, values in results.items()]
        with self.connection:
            self.connection.executemany("INSERT OR REPLACE INTO runs VALUES (?, ?, ?)", rows)


@contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    """Open or create a journal, and delete it afterwards if it holds no run."""
    needed, place = True, str(path.absolute())
    if lacks_locks(path.parent):
        warnings.warn(f"{NO_LOCKS}, so run one sweep at a time on {path}", stacklevel=4)
        place = f"{path.absolute().as_uri()}?vfs=unix-none"
    try:
        with closing(sqlite3.connect(place, timeout=1, uri=True)) as connection:
            journal = Journal(connection)
            try:
                yield journal
            finally:
                needed = bool(connection.execute("SELECT 1 FROM runs LIMIT 1").fetchone())
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        if name == "SQLITE_BUSY":
            advice = "another sweep is writing to this output"
        elif name in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
            advice = "delete it to start again"
        else:
            advice = "check the folder and its free space; the same command then carries on"
        raise InputError(f"{path}: {error}; {advice}") from None
    finally:
        if not needed:
            path.unlink(missing_ok=True)
