"""Follows a folder of numbered files. Each is one batch, and they are read in rising order."""

import fcntl
import hashlib
import json
import os
import re
import signal
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, first_line, warn
from ...schemas.options import LoadOptions
from ..formats.json_lines import json_rows
from ..formats.parquet import read_parquet
from ..tables.discovery import format_of
from ..text.reading import COMPRESSIONS, read_encoded
from ..text.rows import Rows
from .feed import UpdateBatch, csv_rows

POLL_SECONDS = 0.1
# A file is read once it has not changed for this long.
_QUIET_SECONDS = 0.1
# One that still looks cut off after this long is reported, and given up if a later one is there.
CUT_OFF_TIMEOUT_SECONDS = 3.0
# Some file systems keep a folder's time no more finely.
_CLOCK_GRAIN_SECONDS = 2.0
# So many of the files that were read last are watched for changes. All are at the start.
_RECENT_FILES = 8

_FORMATS = ("parquet", "csv", "jsonl")
_UNFINISHED = (".tmp", ".temp", ".part", ".partial", ".crc", ".swp", "~")

Number = tuple[int, ...]


class _CutOffError(Exception):
    pass


class FolderFeed:
    kind = "folder"

    def __init__(
        self, folder: Path, position: Any, sizes: Mapping[str, int], options: LoadOptions
    ) -> None:
        """`sizes` has the files that have been read, and `position` is about the last of them."""
        self._folder, self._options = folder, options
        self._last: dict[str, Any] | None = position
        self._sizes = dict(sizes)
        self._recent = deque(sorted(sizes, key=_number))
        self._waiting: deque[str] = deque()
        self._listed_at: int | None = None
        self._warned: set[str] = set()
        # The file that is waited for, how it looked, and since when.
        self._pending: tuple[object, float] = (None, 0.0)
        self._is_stuck = False

    def next(self) -> UpdateBatch | None:
        try:
            if not self._waiting or self._pending[0] is not None:
                self._list()
            name = self._grown() or (self._waiting[0] if self._waiting else None)
            self._is_stuck = name is None
            return None if name is None else self._read(name)
        except OSError as error:
            if isinstance(error, FileNotFoundError) and self._folder.is_dir():
                self._listed_at = None  # it was renamed, or taken back
                self._waiting.clear()
                return None
            place = error.filename or self._folder
            raise InputError(
                f"{place}: cannot read: {first_line(error)}. Check the path."
            ) from None

    def wait(self) -> bool:
        time.sleep(POLL_SECONDS)
        return True

    def is_drained(self) -> bool:
        return self._is_stuck

    def _list(self) -> None:
        changed = self._folder.stat()
        if changed.st_mtime_ns == self._listed_at:
            return
        is_settled = time.time() - changed.st_mtime > _CLOCK_GRAIN_SECONDS
        names = set(os.listdir(self._folder))  # noqa: PTH208
        self._listed_at = changed.st_mtime_ns if is_settled else None
        self._sizes = {name: size for name, size in self._sizes.items() if name in names}
        new = sorted(filter(self._is_update, names - self._sizes.keys()), key=_number)
        before = self._last and self._last["file"]
        for name in new:
            if before and _number(name) <= _number(before):
                raise InputError(
                    f"{self._folder / name}: its number is not above that of {before}, which comes "
                    "before it. Give it a higher one, or remove it."
                )
            before = name
        self._waiting = deque(new)

    def _is_update(self, name: str) -> bool:
        if name.startswith((".", "_")) or name.lower().endswith(_UNFINISHED):
            return False
        is_known = format_of(self._folder / name) in _FORMATS and (self._folder / name).is_file()
        if not (is_known and _number(name)):
            self._warn(
                name, "it is not read, since it is not named like 17.csv, 17.jsonl or 17.parquet."
            )
        return is_known and bool(_number(name))

    def _warn(self, name: str, message: str) -> None:
        if name not in self._warned:
            self._warned.add(name)
            warn(f"{self._folder / name}: {message}")

    def _grown(self) -> str | None:
        """The last file, if its writer had not finished after all."""
        for name in self._recent:
            with suppress(FileNotFoundError):
                if (
                    name in self._sizes
                    and (self._folder / name).stat().st_size != self._sizes[name]
                ):
                    if self._last is None or name != self._last["file"]:
                        raise self._changed(name)
                    return name
        while len(self._recent) > _RECENT_FILES:
            self._recent.popleft()
        return None

    def _changed(self, name: str) -> InputError:
        return InputError(
            f"{self._folder / name}: this file has changed since it was read. Put what is new in a "
            "file with a higher number, and remove this one."
        )

    def _read(self, name: str) -> UpdateBatch | None:
        path = self._folder / name
        before = path.stat()
        look = (name, before.st_size, before.st_mtime_ns)
        if self._pending[0] != look:
            self._pending = look, time.monotonic()
        unchanged = time.monotonic() - self._pending[1]
        if max(unchanged, time.time() - before.st_mtime) < _QUIET_SECONDS:
            return None
        is_overdue = unchanged > CUT_OFF_TIMEOUT_SECONDS
        is_followed = any(other != name for other in self._waiting)
        try:
            if _is_being_written(path):
                raise _CutOffError("it is open for writing")
            rows, data = _rows(path, self._options, is_final=is_overdue and is_followed)
        except _CutOffError as cause:
            if is_overdue:
                self._warn(name, f"waiting for the rest of this file, since {cause}.")
            self._is_stuck = is_overdue
            return None
        after = path.stat()
        if look != (name, after.st_size, after.st_mtime_ns):
            return None

        position = {"file": name, "rows": len(rows.table), "text": len(data), "sha": _sha(data)}
        if name in self._sizes:
            assert self._last is not None
            if not data or _sha(data[: self._last["text"]]) != self._last["sha"]:
                raise self._changed(name)
            rows = rows.where(pc.greater_equal(pa.arange(0, len(rows.table)), self._last["rows"]))
        else:
            self._recent.append(self._waiting.popleft())
        self._last, self._sizes[name], self._pending = position, before.st_size, (None, 0.0)
        return UpdateBatch(rows, name, position, before.st_size, before.st_mtime)


def _number(name: str) -> Number:
    """All the numbers in a name, so that 2026-01-31_7.csv is in order too."""
    stem = Path(name).stem if Path(name).suffix.lower() in COMPRESSIONS else name
    return tuple(map(int, re.findall(r"[0-9]+", Path(stem).stem)))


def _sha(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def _is_being_written(path: Path) -> bool:
    """Linux refuses a lease on such a file. Only its owner can ask."""
    if not hasattr(fcntl, "F_SETLEASE"):
        return False
    with path.open("rb") as file:
        try:
            # A writer that comes during the lease signals us, by default fatally.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False


def _rows(path: Path, options: LoadOptions, is_final: bool) -> tuple[Rows, bytes]:
    """With the text, if it is text. Unless `is_final`, one that may be cut off is waited for."""
    kind = format_of(path)
    try:
        if kind == "parquet":
            table = read_parquet(path, has_edges=False)
            return Rows.typed(table, str(path), "Parquet"), b""
        data = read_encoded(path, options.encoding)[0]
    except InputError:
        is_plain = kind != "parquet" and path.suffix.lower() not in COMPRESSIONS
        if is_final or (is_plain and path.read_bytes().endswith(b"\n")):
            raise
        raise _CutOffError("it cannot be read to its end") from None
    is_json = kind == "jsonl"
    if not (is_final or data.endswith(b"\n") or (is_json and _ends_with_object(data))):
        raise _CutOffError("its last line has no line end" if data else "it is empty")
    is_csv = not is_json and data.strip()
    return csv_rows(data, path, options) if is_csv else json_rows(data, path), data


def _ends_with_object(data: bytes) -> bool:
    try:
        return isinstance(json.loads(data[data.rfind(b"\n") + 1 :]), dict)
    except (ValueError, RecursionError):
        return False
