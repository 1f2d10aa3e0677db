"""Temporary folders that stand in for an archive or a bucket, and never show in a message."""

import shutil
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...schemas.errors import GraphsieveError, GraphsieveWarning, OutputError, first_line

# What the user calls each folder that is open, in any thread.
_names: dict[str, str] = {}
_lock = threading.Lock()
_show_warning = warnings.showwarning


def as_given(text: str) -> str:
    """With the temporary paths of the open blocks rewritten as the user named them."""
    # The newest first: an archive's name may lie in an older folder.
    for folder, name in reversed(_names.copy().items()):
        text = text.replace(folder, name)
    return text


@contextmanager
def standing_for(name: str, stem: str) -> Iterator[Path]:
    """An empty folder called `stem`. In the block's errors and warnings its path reads `name`."""
    import tempfile

    try:
        parent = Path(tempfile.mkdtemp(prefix="graphsieve-")).resolve()
    except OSError as error:
        raise no_room(name, error) from None
    # Globs are matched below it, so its own name must not look like one.
    folder = parent / "".join("_" if each in "*?[" else each for each in stem.strip(".") or "_")
    try:
        folder.mkdir()
        with _named(str(folder), name):
            yield folder
    finally:
        shutil.rmtree(parent, ignore_errors=True)


def no_room(name: str, error: OSError) -> OutputError:
    return OutputError(
        f"{name}: cannot make a temporary copy: {first_line(error)}. Set TMPDIR to a folder with "
        "enough free space."
    )


@contextmanager
def _named(folder: str, name: str) -> Iterator[None]:
    # `catch_warnings` would do, were it safe among the server's threads.
    global _show_warning
    with _lock:
        _names[folder] = name
        if warnings.showwarning is not _show_renamed:
            _show_warning, warnings.showwarning = warnings.showwarning, _show_renamed
    try:
        yield
    except (GraphsieveError, GraphsieveWarning) as error:
        _rename(error)
        raise
    finally:
        with _lock:
            del _names[folder]
            if not _names and warnings.showwarning is _show_renamed:
                warnings.showwarning = _show_warning


def _show_renamed(message: Warning | str, *rest: Any, **keywords: Any) -> None:
    if isinstance(message, GraphsieveWarning):
        _rename(message)
    _show_warning(message, *rest, **keywords)


def _rename(error: Exception) -> None:
    error.args = tuple(as_given(each) if isinstance(each, str) else each for each in error.args)
