"""The rule for everything stored: a file appears whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import OutputError, first_line


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` if the block succeeds."""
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
