"""Copies what an s3:// address stands for: an object, a prefix or a glob."""

import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from glob import has_magic
from itertools import takewhile
from pathlib import Path

from ...schemas.errors import InputError
from . import s3
from .s3 import Address
from .temporary import standing_for

# Requests wait for the network, whatever the number of cores.
_THREADS = 8
# The folders in which a table says which of its files count, and all that belongs to such a log.
_LOG_FOLDERS = ("_delta_log", "_spark_metadata", ".hoodie", "metadata", "snapshot")
_LOG = re.compile(
    r"(?:^|/)(?:_delta_log/|_spark_metadata/|_started_|_committed_|_temporary/|deletion_vector_"
    r"|\.hoodie/hoodie\.properties|metadata/[^/]*\.metadata\.json|snapshot/snapshot-\d"
    r"|delete_delta_\d|ducklake-[^/]*-delete\.parquet)"
)


@contextmanager
def downloaded(address: Address) -> Iterator[Path]:
    """The path or glob that stands for the address, in a partial copy of the bucket."""
    wanted = [address] if address.key and s3.info(address).is_file else _below(address)
    for each in wanted:
        if {"", ".", ".."} & set(each.parts):
            raise InputError(f"{each}: no file can have this key as its path. Rename the object.")
    with standing_for(str(address.at()), address.bucket) as folder:
        threads = ThreadPoolExecutor(_THREADS)
        try:
            list(threads.map(lambda each: s3.download(each, folder / each.key), wanted))
        finally:
            threads.shutdown(cancel_futures=True)
        yield folder / address.key


def _below(address: Address) -> list[Address]:
    """The objects of a prefix or a glob, with the logs of the tables that they lie in."""
    parts = address.parts
    fixed = list(takewhile(lambda part: not has_magic(part), parts))
    above = range(len(fixed) + (fixed != parts))
    table = next((n for n in above if _has_log(address.at(*fixed[:n]))), None)
    if table is not None or fixed == parts:
        listed = s3.objects_below(address.at(*fixed[:table]))
    else:
        # The rest of the bucket may be vast.
        first = parts[len(fixed)]
        listed = s3.objects_below(
            address.at(*fixed), lambda name: name == first or fnmatchcase(name, first)
        )
    # As among local files, a name that exists is no glob.
    found = [each for each in listed if each.parts[: len(parts)] == parts] or [
        each for each in listed if _matches(parts, each.parts)
    ]
    if not found:
        raise s3.no_such_key(address)
    folders = {tuple(each.parts[:n]) for each in found for n in range(len(each.parts))}
    logs = (
        each
        for each in listed
        if (log := _LOG.search(each.key))
        # Deletion vectors may lie in any folder of their table.
        and ("vector" in log[0] or tuple(each.at(each.key[: log.start()]).parts) in folders)
    )
    return list(dict.fromkeys([*found, *logs]))


def _has_log(folder: Address) -> bool:
    from pyarrow.fs import FileType

    # A policy may allow one prefix alone.
    with suppress(s3.RefusedError):
        logs = (folder.at(*folder.parts, name) for name in _LOG_FOLDERS)
        return any(
            _LOG.search(each.key)
            for log in logs
            if s3.info(log).type == FileType.Directory
            for each in s3.objects_below(log)
        )
    return False


def _matches(glob: Sequence[str], parts: Sequence[str]) -> bool:
    """Whether the glob names this key, or a folder that it lies in."""
    if not glob:
        return True
    if glob[0] == "**":
        return any(_matches(glob[1:], parts[n:]) for n in range(len(parts) + 1))
    return bool(parts) and fnmatchcase(parts[0], glob[0]) and _matches(glob[1:], parts[1:])
