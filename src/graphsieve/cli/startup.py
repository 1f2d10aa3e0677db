"""Most of a small query is imports. These are savings that only the process's owner may make."""

import atexit
import gc
import os
import sys

from ..schemas.files import ARCHIVE_SUFFIX


def start_quickly() -> None:
    # Arrow imports pandas, if it is installed, only to ask whether a list is a Series.
    do_without("pandas")
    # NumPy starts a thread for each core, for linear algebra that we never do.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and next to no garbage.
    gc.set_threshold(200_000)
    # At exit Python would search them all for garbage, several times over.
    atexit.register(gc.freeze)


def skip_numpy_for(kind: str | None, *sources: str) -> None:
    """For a command that needs NumPy only to read Neo4j or a matrix."""
    if kind != "mtx" and not any(map(_may_need_numpy, sources)):
        do_without("numpy")


def _may_need_numpy(source: str) -> bool:
    # An archive or a mapping does not show what it holds.
    named = any(each in source.lower() for each in ("://", ".mtx", ".toml"))
    return named or ARCHIVE_SUFFIX.search(source) is not None


def do_without(package: str) -> None:
    """Makes an optional package look absent to the libraries that would import it."""
    sys.meta_path.insert(0, _Absent(package))


class _Absent:
    def __init__(self, package: str) -> None:
        self._package = package

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name == self._package:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
