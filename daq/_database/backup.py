"""Copy a SQLite database while it is in use, check the copy, and put one back."""

import sqlite3
import time
from contextlib import closing
from pathlib import Path

from daq._atomic import replacing
from daq._database.engine import BUSY_TIMEOUT_S
from daq._errors import DatabaseError


def use_write_ahead_log(path: Path) -> None:
    """SQLite does not wait for this lock itself, so two first users take turns here."""
    deadline = time.monotonic() + BUSY_TIMEOUT_S
    with closing(sqlite3.connect(path, timeout=BUSY_TIMEOUT_S)) as database:
        while True:
            try:
                database.execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError as error:
                if "locked" not in str(error) or time.monotonic() > deadline:
                    raise
                time.sleep(0.05)


def copy_checked(source: Path, target: Path) -> None:
    """Write one self-contained file, which appears only if it passes SQLite's integrity check."""
    try:
        with replacing(target) as scratch:
            with closing(_existing(source)) as original, closing(sqlite3.connect(scratch)) as copy:
                original.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
            check(scratch, shown_as=source)
    except sqlite3.Error as error:
        raise DatabaseError(f"{source} could not be copied to {target}: {error}. Check the disk.") from None


def check(path: Path, shown_as: Path | None = None) -> str:
    """Give the format version of a sound pyranod database."""
    try:
        with closing(_existing(path)) as database:
            verdict = database.execute("PRAGMA integrity_check(1)").fetchone()[0]
            if verdict == "ok":
                return str(database.execute("SELECT max(version_num) FROM pyr_version").fetchone()[0])
    except sqlite3.Error as error:
        verdict = str(error)
    cause = verdict.splitlines()[-1]
    raise DatabaseError(
        f"{shown_as or path} is not a sound pyranod database: {cause}. Use an earlier backup."
    )


def overwrite(source: Path, target: Path) -> None:
    """Replace a database's content under SQLite's own locks, so that no reader or log is left astray."""
    try:
        with closing(_existing(source)) as original, closing(sqlite3.connect(target)) as database:
            database.execute(f"PRAGMA busy_timeout = {BUSY_TIMEOUT_S * 1000}")
            original.backup(database)
        use_write_ahead_log(target)
    except sqlite3.Error as error:
        raise DatabaseError(f"{source} could not be written to {target}: {error}. Check the disk.") from None


def _existing(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.absolute().as_uri()}?mode=rw", uri=True, timeout=BUSY_TIMEOUT_S)


def forget_identity(database: sqlite3.Connection) -> None:
    """A restored database numbers its changes anew, so `db copy` must not resume where the old one was."""
    with database:
        database.execute("DELETE FROM pyr_state WHERE key = 'identity'")
