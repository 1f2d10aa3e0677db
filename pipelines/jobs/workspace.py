"""The hidden folder beside the database in which a run works. Its lock keeps other runs out."""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...schemas.errors import OutputError, first_line


@contextmanager
def workspace(
    database: Path, key: str, kept_with: str | None = None, is_run: bool = True
) -> Iterator[Path]:
    """It goes when the block ends.

    After an error, or if no run has used it, it stays if the glob `kept_with` finds a file.
    """
    folder = database.resolve().with_name(f".{database.name[:100]}.{key[:12]}.work")
    try:
        lock = _locked(folder, database)
    except OSError as error:
        raise OutputError(
            f"{database}: cannot write here: {first_line(error)}. Name another place."
        ) from None
    finished = False
    try:
        yield folder
        finished = is_run
    finally:
        if finished or kept_with is None or not any(folder.glob(kept_with)):
            # Renamed first, so that no run finds a lock free in a folder that is going.
            going = folder.with_suffix(f".{os.urandom(4).hex()}.gone")
            shutil.rmtree(folder.rename(going), ignore_errors=True)
        os.close(lock)


def _locked(folder: Path, database: Path) -> int:
    """The kernel frees the lock however its holder ends."""
    path = folder / "lock"
    while True:
        folder.mkdir(parents=True, exist_ok=True)
        lock = os.open(path, os.O_RDWR | os.O_CREAT, 0o644)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            holder = os.read(lock, 32).decode().strip()
            os.close(lock)
            raise OutputError(
                f"{database}: this job is already running{holder and f' as process {holder}'}. "
                "Wait for it to end."
            ) from None
        if path.exists() and os.path.samestat(os.fstat(lock), path.stat()):
            os.write(lock, f"{os.getpid():<20}".encode())
            return lock
        os.close(lock)
