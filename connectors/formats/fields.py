"""Splits the rows of delimited text into columns of text."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ...schemas.errors import InputError, first_line
from ...schemas.options import PASS_OVER
from ..text.layout import SEPARATORS
from ..text.reading import line_at
from .memory import is_capped, require_room

QUOTED = rb'"(?:[^"]++|"")*+"'
# Arrow parses in blocks of this many bytes, and a row must fit in one.
_LONGEST_ROW = 1 << 24


@dataclass
class Fields:
    origin: str
    # The lines of the file before its rows.
    above: int
    names: Sequence[str]
    separator: str
    skips_ragged_rows: bool
    has_ragged_rows: bool = False

    def read(self, body: bytes, wanted: Sequence[str]) -> pa.Table:
        """The wanted columns, or all if there are none. Rows with nothing in them go."""
        table = self._parsed(body, wanted)
        if not all(column.null_count for column in table.columns):
            return table
        if wanted:  # the other columns may hold something
            return self.read(body, ())
        filled = table.column(0).is_valid()
        for column in table.columns[1:]:
            filled = pc.or_(filled, column.is_valid())
        return table.filter(filled)

    def records(self, body: bytes) -> Iterator[tuple[int, bytes, int]]:
        """The line, the text and the number of values of each row. It is slow, and for messages."""
        separator = re.escape(self.separator.encode())
        field = rb" *%s *|[^%s\n]*" % (QUOTED, separator)
        line, blank = self.above + 1, f' \t\n"{SEPARATORS}{self.separator}'.encode()
        for found in re.finditer(rb"(?:%s)(?:%s(?:%s))*\n" % (field, separator, field), body):
            text = found[0]
            if text.strip(blank):
                bare = re.sub(rb"(?:^|(?<=%s)) *%s" % (separator, QUOTED), b"", text)
                yield line, text[:-1], bare.count(self.separator.encode()) + 1
            line += text.count(b"\n")

    def _parsed(self, body: bytes, wanted: Sequence[str]) -> pa.Table:
        names, separator = list(self.names), self.separator
        if not body.strip():
            return pa.table([pa.array([], pa.string())] * len(names), names=names)
        quoted = b'"' in body
        if quoted:
            body = _unpadded(body, self.origin, self.above, separator)

        # Arrow's threads may drop what they hold after Python has begun to exit, which aborts the
        # process. So they get a buffer of Arrow's own, and no callback.
        buffer = pa.allocate_buffer(len(body))
        pa.FixedSizeBufferWriter(buffer).write(body)

        def parse(judge: Callable[[pyarrow.csv.InvalidRow], str] | None) -> pa.Table:
            require_room(2 * min(len(body), _LONGEST_ROW))
            use_threads = judge is None and not is_capped()
            return pyarrow.csv.read_csv(
                buffer,
                pyarrow.csv.ReadOptions(
                    column_names=names, block_size=_LONGEST_ROW, use_threads=use_threads
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=separator, newlines_in_values=quoted, invalid_row_handler=judge
                ),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()), include_columns=list(wanted)
                ),
            )

        def skip_if_allowed(row: pyarrow.csv.InvalidRow) -> str:
            if not row.text.strip(f" {SEPARATORS}{separator}"):
                return "skip"
            self.has_ragged_rows = True
            ragged[:] = ragged or [row]
            return "skip" if self.skips_ragged_rows else "error"

        ragged: list[pyarrow.csv.InvalidRow] = []
        is_padded = any(blank in body for blank in {b" ", b"\t"} - {separator.encode()})
        for judge in (None, skip_if_allowed):
            try:
                return _tidied(parse(judge), trim=is_padded and not quoted)
            except MemoryError:
                raise
            except pa.ArrowException as error:
                cause = first_line(error)
        if not ragged or self.skips_ragged_rows:
            raise InputError(f"{self.origin}: {cause}. Check the file.")
        row = ragged[0]
        line = self.above + line_at(body, (b"\n" + body).find(b"\n" + row.text.encode() + b"\n"))
        raise InputError(
            f"{self.origin}, line {line:,}: expected {len(names)} values, but found "
            f"{row.actual_columns} in {row.text[:60]!r}. Fill the row up, quote values that hold "
            f"{separator!r}, {PASS_OVER}"
        )


def _unpadded(body: bytes, origin: str, above: int, separator: str) -> bytes:
    """Checks the quotes, and drops the spaces around values but not those inside quotes.

    Arrow would take an unclosed quote for one value that runs to the end of the file.
    """
    end = re.escape(separator.encode()) + b"\\n"
    blank = b" \t".replace(separator.encode(), b"")
    bare = rb'(?!")(?:[%s]*+[^%s%s]++)*+' % (blank, end, blank)
    tight = re.match(rb"(?:(?![%s])(?:%s|%s)[%s])*+" % (blank, QUOTED, bare, end), body)
    if tight and tight.end() == len(body):
        return body
    field = rb"[%s]*+(%s|%s)[%s]*+([%s])" % (blank, QUOTED, bare, blank, end)
    padded = re.match(rb"(?:%s)*+" % field.replace(b"(" + QUOTED, b"(?:" + QUOTED), body)
    if padded and padded.end() < len(body):
        raise InputError(
            f"{origin}, line {above + line_at(body, padded.end()):,}: a quoted value is not closed "
            'where it should be. Close it, and write a quote inside it as "".'
        )
    return re.sub(field, rb"\1\2", body)


def _tidied(table: pa.Table, trim: bool) -> pa.Table:
    """Empty values become null."""
    columns = []
    for column in table.columns:
        if trim:
            column = pc.utf8_trim(column, " \t\u00a0")
        if pc.min(pc.binary_length(column)).as_py() == 0:
            column = pc.if_else(pc.equal(column, ""), None, column)
        columns.append(column)
    return pa.table(columns, names=table.column_names)
