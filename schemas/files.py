"""The names of files, and the rule for all that is stored: it appears whole or not at all."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError, OutputError, first_line

# At the end of a name, or of a folder in a path.
ARCHIVE_SUFFIX = re.compile(
    r"(?i)\.(?:zip|tgz|tbz2?|txz|tzst|tar(?:\.(?:gz|bz2|xz|zstd?))?)(?=/|$)"
)


def scheme_of(name: str) -> str | None:
    """Of an address. All that follows it may hold a password. `Path` makes s3:/ of s3://."""
    found = re.match(r"(?i)(s3a?):/|([^/]*?)://", name)
    return None if found is None else found[1] or found[2]


def check_local_database(name: str) -> None:
    if scheme := scheme_of(name):
        raise InputError(
            f"a results database cannot be under {scheme}://, where nothing locks it "
            "against other runs. Name a local file, and copy it there afterwards."
        )


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` if the block succeeds."""
    if scheme := scheme_of(str(path)):
        raise InputError(f"this cannot be written under {scheme}://. Name a local file.")
    target = path.resolve()
    if target.exists() and not target.is_file():
        raise OutputError(f"{path}: this is not a regular file. Name a file to write.")
    temporary = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb") as written:
            os.fsync(written.fileno())
        temporary.replace(target)
    except OSError as error:
        if isinstance(error, TimeoutError):
            raise
        raise OutputError(
            f"{path}: cannot write: {first_line(error)}. Check the folder and the free space."
        ) from None
    finally:
        with suppress(OSError):
            temporary.unlink()
