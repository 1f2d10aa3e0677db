"""Follows standard input: JSON Lines, or CSV under one header. What has come is one batch."""

import codecs
import os
import select
from dataclasses import replace

from ...schemas.options import LoadOptions
from ..formats.json_lines import json_rows
from ..text.encodings import OPTION, as_utf8
from ..text.reading import with_unix_lines
from .feed import UpdateBatch, csv_rows

_ORIGIN = "standard input"
_LARGEST_BATCH_BYTES = 1 << 22
# Long enough to use no CPU, and short enough to notice a request to stop.
_WAIT_SECONDS = 0.25


class PipeFeed:
    kind = "pipe"

    def __init__(self, descriptor: int, options: LoadOptions) -> None:
        self._descriptor, self._options = descriptor, replace(options, header=None)
        self._unread = bytearray()
        self._has_ended = False
        self._lines = 0
        # Empty for JSON Lines, and None until the first line has told.
        self._header: bytes | None = None

    def next(self) -> UpdateBatch | None:
        size = len(self._unread)
        while not self._has_ended and len(self._unread) < size + _LARGEST_BATCH_BYTES:
            if not select.select([self._descriptor], [], [], 0)[0]:
                break
            piece = os.read(self._descriptor, 1 << 20)
            self._unread += piece
            self._has_ended = not piece
        while self._header is None:
            if not self._read_header():
                return None
        data, before = self._take(self._whole_rows()), self._lines
        self._lines += data.count(b"\n")
        if not data.strip():
            return None
        if self._header:
            rows = csv_rows(self._header + data, _ORIGIN, self._options, before - 1)
        else:
            rows = json_rows(data, _ORIGIN, before + 1)
        return UpdateBatch(rows, f"{_ORIGIN}, lines {before + 1} to {self._lines}")

    def wait(self) -> bool:
        if not self._has_ended:
            select.select([self._descriptor], [], [], _WAIT_SECONDS)
        return not self._has_ended

    def is_drained(self) -> bool:
        return self._has_ended

    def _read_header(self) -> bool:
        """False if the next line has not come yet."""
        end = self._unread.find(b"\n") + 1 or (len(self._unread) if self._has_ended else 0)
        if self._unread[:end].removeprefix(codecs.BOM_UTF8).lstrip().startswith((b"{", b"[")):
            self._header = b""
        elif end:
            line = self._take(end)
            self._lines += 1
            self._header = None if line.strip()[:1] in b"#%" else line
        return bool(end)

    def _whole_rows(self) -> int:
        """How many bytes they take. A line end inside CSV's quotes ends no row."""
        if self._has_ended:
            return len(self._unread)
        end = self._unread.rfind(b"\n") + 1
        quotes = self._unread.count(b'"', 0, end) if self._header else 0
        # A quote that is never closed must not hold up its own report for good.
        while quotes % 2 and len(self._unread) < 2 * _LARGEST_BATCH_BYTES:
            start = self._unread.rfind(b"\n", 0, end - 1) + 1
            quotes, end = quotes - self._unread.count(b'"', start, end), start
        return end

    def _take(self, size: int) -> bytes:
        data = bytes(self._unread[:size])
        del self._unread[:size]
        data = with_unix_lines(
            as_utf8(data, _ORIGIN, self._options.encoding, OPTION, self._lines)[0]
        )
        return data if not data or data.endswith(b"\n") else data + b"\n"
