"""Most of a small query is imports. These are savings that only the process's owner may make."""

import atexit
import gc
import os
import sys
from importlib import import_module


def start_quickly() -> None:
    # Arrow imports pandas, if it is installed, only to ask whether a list is a Series.
    do_without("pandas")
    # NumPy starts a thread for each core, for linear algebra that we never do.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and next to no garbage.
    gc.set_threshold(200_000)
    # At exit Python would search them all for garbage, several times over.
    atexit.register(gc.freeze)


def skip_numpy_for(*sources: str) -> None:
    """Imports Arrow without NumPy, which it would load at once. Whoever needs NumPy still gets it.

    Arrow's own conversions then fail, so what reads files uses those of `schemas/layouts.py`.
    """
    # Reading Neo4j uses Arrow's, and a job file may name Neo4j.
    if not any("://" in each or each.lower().endswith(".toml") for each in sources):
        absent = do_without("numpy")
        import_module("pyarrow.compute")
        sys.meta_path.remove(absent)


def do_without(package: str) -> "_Absent":
    """Makes an optional package look absent to the libraries that would import it."""
    sys.meta_path.insert(0, absent := _Absent(package))
    return absent


class _Absent:
    def __init__(self, package: str) -> None:
        self._package = package

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name == self._package:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
