"""CSV files and edge lists, read as columns of text. Types are inferred once all parts are in."""

import csv
import re
from collections.abc import Callable, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ..schemas.errors import InputError, first_line
from ..schemas.options import LoadOptions
from ..schemas.tables import ROLE_NAMES, distinct_names, require_column
from .text import Lines, format_suffix, line_at, read_text

_SEPARATORS = ",\t;|"
_PREAMBLE = re.compile(rb"(?:[ \t]*(?:[#%][^\n]*)?\n)*")
_INTEGER = re.compile(r"-?\d+")
_QUOTED = rb'"(?:[^"]++|"")*+"'
# Arrow parses in blocks of this many bytes, and a row must fit in one.
_LONGEST_ROW = 1 << 24
# Suffixes that promise a header, so that a first row of words is not taken for an edge.
_WITH_HEADER = (".csv", ".tsv")


def read_delimited(path: Path, roles: Sequence[str], options: LoadOptions) -> pa.Table:
    """`roles` are the columns that the file must have: src and dst, or id."""
    return parse_delimited(read_text(path), path, roles, options)


def parse_delimited(
    data: bytes, path: Path, roles: Sequence[str], options: LoadOptions
) -> pa.Table:
    if not data.endswith(b"\n"):
        data += b"\n"
    preamble = _PREAMBLE.match(data)
    start = preamble.end() if preamble else 0
    if start == len(data):
        raise InputError(f"{path}: the file has no rows. Give it a header or at least one edge.")
    first = data[start : data.index(b"\n", start)].decode()
    separator = _separator(first, roles, options)
    cells = _cells(first, separator)

    has_header = _is_header(cells, roles, options)
    numeric = all(map(_INTEGER.fullmatch, cells[:2]))
    if not has_header and (
        len(roles) == 1
        or len(cells) < 2
        or any(getattr(options, f"{role}_column") for role in roles)
        or (format_suffix(path) in _WITH_HEADER and not numeric)
    ):
        for role in roles:
            require_column(cells, role, options, str(path))
    names = distinct_names(cells, str(path)) if has_header else _default_names(len(cells))

    if separator is None:
        table = _read_words(data, path, names)[int(has_header) :]
    else:
        table = _read_fields(data, start, path, names, separator, has_header)
    if not has_header and not numeric:
        _refuse_unknown_header(table, cells, path)
    return table


def line_of_row(data: bytes, row: int) -> int:
    """Where a row below the header begins. It is slow, and for messages."""
    preamble = _PREAMBLE.match(data)
    start = preamble.end() if preamble else 0
    is_inside_quotes, rows = False, -1
    for number, line in enumerate(data[start:].split(b"\n"), line_at(data, start)):
        if not is_inside_quotes and line.strip(b" " + _SEPARATORS.encode()):
            if rows == row:
                return number
            rows += 1
        is_inside_quotes ^= line.count(b'"') % 2 == 1
    return line_at(data, start)


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _is_header(cells: list[str], roles: Sequence[str], options: LoadOptions) -> bool:
    folded = {cell.casefold() for cell in cells}
    return all(
        chosen in cells
        if (chosen := getattr(options, f"{role}_column"))
        else not folded.isdisjoint(ROLE_NAMES[role])
        for role in roles
    )


def _separator(line: str, roles: Sequence[str], options: LoadOptions) -> str | None:
    """None stands for any run of spaces and tabs."""
    for separator in (*sorted(_SEPARATORS, key=line.count, reverse=True), None):
        if _is_header(_cells(line, separator), roles, options):
            return separator
    return next((separator for separator in "\t,;|" if separator in line), None)


def _default_names(count: int) -> list[str]:
    return ["src", "dst", "weight", *(f"column{n}" for n in range(4, count + 1))][:count]


def _refuse_unknown_header(table: pa.Table, cells: list[str], path: Path) -> None:
    """Two words above nothing but numbers are a header that we do not know, and not an edge."""
    rest = [table[end][1:] for end in ("src", "dst")]
    if any(map(_INTEGER.fullmatch, cells[:2])):
        return
    if all(pc.all(pc.match_substring_regex(ids, r"^-?\d+$")).as_py() for ids in rest):
        raise InputError(
            f"{path}: the first row, {cells[0]!r} and {cells[1]!r}, looks like a header. Name the "
            "columns with --src-column and --dst-column, or put a header `src dst` above it."
        )


def _read_words(data: bytes, path: Path, names: Sequence[str]) -> pa.Table:
    lines = Lines.of(data, path).without("^[#%]")
    if b'"' in data:
        quoted = pc.match_substring_regex(lines.text, r'(^|\s)"')
        lines.require(pc.invert(quoted), "expected no quotes (they need commas between values)")
    words = lines.words()
    lines.require(
        pc.equal(pc.list_value_length(words), len(names)),
        f"expected {len(names)} values, as on the first line",
    )
    return pa.table(
        [pc.list_element(words, index) for index in range(len(names))], names=list(names)
    )


def _read_fields(
    data: bytes, start: int, path: Path, names: Sequence[str], separator: str, has_header: bool
) -> pa.Table:
    # Blanked, not cut, so that line numbers stay true.
    skipped = data.index(b"\n", start) if has_header else start
    body = b"\n" * data.count(b"\n", 0, skipped) + data[skipped:]
    if not has_header and (b"\n#" in body or b"\n%" in body):
        body = re.sub(rb"(?m)^[#%].*$", b"", body)
    quoted = b'"' in body
    if quoted:
        body = _unpadded(body, path, separator)

    # Arrow's threads may drop what they hold after Python has begun to exit, which aborts the
    # process. So they get a buffer of Arrow's own, and no callback.
    buffer = pa.allocate_buffer(len(body))
    pa.FixedSizeBufferWriter(buffer).write(body)

    def parse(judge: Callable[[pyarrow.csv.InvalidRow], str] | None) -> pa.Table:
        return pyarrow.csv.read_csv(
            buffer,
            pyarrow.csv.ReadOptions(
                column_names=list(names), block_size=_LONGEST_ROW, use_threads=judge is None
            ),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=quoted, invalid_row_handler=judge
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )

    def skip_if_blank(row: pyarrow.csv.InvalidRow) -> str:
        if not row.text.strip(f" \t{separator}"):
            return "skip"
        ragged.append(row)
        return "error"

    ragged: list[pyarrow.csv.InvalidRow] = []
    for judge in (None, skip_if_blank):
        try:
            return _tidied(parse(judge), trim=not quoted and (b" " in body or b"\t" in body))
        except pa.ArrowException as error:
            cause = first_line(error)
    if not ragged:
        raise InputError(f"{path}: {cause}. Check the file.")
    row = ragged[0]
    line = line_at(body, (b"\n" + body).find(b"\n" + row.text.encode() + b"\n"))
    raise InputError(
        f"{path}, line {line:,}: expected {len(names)} values, but found {row.actual_columns} "
        f"in {row.text[:60]!r}. Fill the row up, or quote values that hold {separator!r}."
    )


def _unpadded(body: bytes, path: Path, separator: str) -> bytes:
    """Checks the quotes, and drops the spaces around values but not those inside quotes.

    Arrow would take an unclosed quote for one value that runs to the end of the file.
    """
    end = re.escape(separator.encode()) + b"\\n"
    blank = b" " if separator == "\t" else b" \\t"
    bare = rb'(?!")(?:[%s]*+[^%s%s]++)*+' % (blank, end, blank)
    tight = re.match(rb"(?:(?![%s])(?:%s|%s)[%s])*+" % (blank, _QUOTED, bare, end), body)
    if tight and tight.end() == len(body):
        return body
    field = rb"[%s]*+(%s|%s)[%s]*+([%s])" % (blank, _QUOTED, bare, blank, end)
    padded = re.match(rb"(?:%s)*+" % field.replace(b"(" + _QUOTED, b"(?:" + _QUOTED), body)
    if padded and padded.end() < len(body):
        raise InputError(
            f"{path}, line {line_at(body, padded.end()):,}: a quoted value is not closed where it "
            'should be. Close it, and write a quote inside it as "".'
        )
    return re.sub(field, rb"\1\2", body)


def _tidied(table: pa.Table, trim: bool) -> pa.Table:
    """Empty values become null, and rows with nothing in them go."""
    columns = []
    for column in table.columns:
        if trim:
            column = pc.ascii_trim(column, " \t")
        if pc.min(pc.binary_length(column)).as_py() == 0:
            column = pc.if_else(pc.equal(column, ""), None, column)
        columns.append(column)
    table = pa.table(columns, names=table.column_names)
    if not all(column.null_count for column in columns):
        return table
    filled = columns[0].is_valid()
    for column in columns[1:]:
        filled = pc.or_(filled, column.is_valid())
    return table.filter(filled)
