"""CSV files and edge lists, read as columns of text. Types are inferred once all parts are in."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ...schemas.errors import InputError, first_line, plural, warn
from ...schemas.options import LoadOptions
from ...schemas.tables import Column
from ..text.layout import SEPARATORS, SPACES, IsHeader, Layout, find_layout, header_with
from ..text.reading import format_suffix, line_at, read_encoded
from ..text.rows import ANY_FAMILY, Rows
from .declarations import declared_kind
from .edge_lists import check_edge_list, refuse_other_formats
from .memory import is_capped, require_room

_QUOTED = rb'"(?:[^"]++|"")*+"'
_NUMERIC = r"^[-+]?[.,]?\d[-+\d.,:/ eETZ]*$"
# Arrow parses in blocks of this many bytes, and a row must fit in one.
_LONGEST_ROW = 1 << 24
_SEPARATOR_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", SPACES: "spaces"}
_UNNAMED = {("src", "dst"): ("src", "dst", "weight"), ("id",): ("id",)}


def read_delimited(path: Path, roles: Sequence[str], options: LoadOptions) -> Rows:
    """`roles` are the columns that the file must have: src and dst, id, or none."""
    data, encoding = read_encoded(path, options.encoding)
    strict = format_suffix(path) in (".csv", ".tsv")
    # A message reads the file again, so that its bytes need not stay in memory.
    rows = table_rows(
        data, str(path), roles, options, lambda: read_encoded(path, encoding)[0], strict
    )
    rows.detected["encoding"] = encoding
    return rows


def table_rows(
    data: bytes,
    origin: str,
    roles: Sequence[str],
    options: LoadOptions,
    again: Callable[[], bytes] | None = None,
    strict: bool = False,
) -> Rows:
    """With `strict`, a first row of words needs evidence to be an edge."""
    unnamed = _UNNAMED.get(tuple(roles), ())
    is_header = header_with(roles, options) if roles else lambda _: False
    has_edges = "src" in roles
    is_open = (
        has_edges and options.header is None and not (options.src_column or options.dst_column)
    )
    if is_open:
        refuse_other_formats(data, origin)
    rows = delimited_rows(data, origin, is_header, unnamed, options, again)
    if has_edges and (kind := declared_kind(data)):
        rows.detected["declared"] = kind
    if rows.detected["header"] == "none" and options.header is None and len(rows.table):
        if is_open:
            check_edge_list(rows)
        _refuse_unknown_header(rows, roles, options, strict)
    if roles and len(rows.table) > 1:
        last = rows.table.column(0)[-1].as_py() or ""
        if re.fullmatch(r"(?i)(grand )?totals?:?|sum(me)?:?", last):
            warn(f"{rows.place(len(rows.table) - 1)}: the row {last!r} is read like any other.")
    return rows


def delimited_rows(
    data: bytes,
    origin: str,
    is_header: IsHeader,
    unnamed: Sequence[str],
    options: LoadOptions,
    again: Callable[[], bytes] | None = None,
    lines_cut: int = 0,
) -> Rows:
    """`again` gives the data once more. `lines_cut` are missing just below the header."""
    data = _ended(data)
    layout = find_layout(data, origin, is_header, unnamed, options)
    above = data.count(b"\n", 0, layout.start) + lines_cut
    body, separator = _body(data, layout)
    table = _read_fields(body, origin, above, layout.names, separator)
    empty = [
        name
        for place, name in enumerate(layout.names)
        if name == f"column{place + 1}" and table[name].null_count == len(table)
    ]
    kept = None if again else data

    def place(row: int) -> str:
        text = _body(kept or _ended(again() if again else b""), layout)[0]
        return f"{origin}, line {above + _line_of_row(text, separator, row):,}"

    is_named = layout.header or list(layout.names[:1]) != list(unnamed[:1])
    detected = {
        "format": "delimited text",
        "separator": _SEPARATOR_NAMES.get(layout.separator, layout.separator),
        "header": f"line {above - lines_cut}" if is_named else "none",
    }
    if layout.titles:
        detected["title"] = f"{plural(layout.titles, 'line')} left out"
    return Rows(table.drop_columns(empty), origin, place, ANY_FAMILY, detected)


def _ended(data: bytes) -> bytes:
    return data if data.endswith(b"\n") else data + b"\n"


def _body(data: bytes, layout: Layout) -> tuple[bytes, str]:
    """The rows and their separator. Other lines are blanked, so that line numbers stay true."""
    body, separator = data[layout.start :], layout.separator
    marks = (mark for mark in (b"#", b"%", b"`", layout.header) if mark and mark in body)
    if any(body.startswith(mark) or b"\n" + mark in body for mark in marks):
        body = _without_comments(body, layout)
    if separator != SPACES:
        return body, separator
    if b'"' in body:
        spaced = rb"(?m)(%s)|^[ \t]+|[ \t]+$|([ \t]+)" % _QUOTED
        return re.sub(spaced, lambda found: found[1] or (b" " if found[2] else b""), body), " "
    body = body.replace(b"\t", b" ")
    if b"  " in body:
        body = re.sub(rb"  +", b" ", body)
    return body.replace(b"\n ", b"\n").replace(b" \n", b"\n").removeprefix(b" "), " "


def _without_comments(body: bytes, layout: Layout) -> bytes:
    """Below a header, `#tag,7` is a row. A header that comes again, in joined files, is none."""
    separator = re.escape(layout.separator.encode())
    if not layout.header:
        comment = rb"[#%].*|```"
    else:
        is_single = len(layout.names) == 1
        lone = rb"|[#%%][^%s\n]*" % separator * (not is_single and layout.separator != SPACES)
        comment = rb"[#%%]+(?: .*)?%s|```|%s" % (lone, re.escape(layout.header))
        comment = comment.removesuffix(b"|" + re.escape(layout.header)) if is_single else comment
    quoted = rb"((?:^|(?<=%s)) *%s)|" % (separator, _QUOTED) if b'"' in body else rb"(\A(?!))|"
    pattern = re.compile(rb"(?m)^(?:%s)$|%s" % (comment, quoted[:-1]))
    return pattern.sub(lambda found: found[1] or b"", body)


def _line_of_row(body: bytes, separator: str, row: int) -> int:
    """It is slow, and for messages."""
    field = rb" *%s *|[^%s\n]*" % (_QUOTED, re.escape(separator.encode()))
    records = re.finditer(
        rb"(?:%s)(?:%s(?:%s))*\n" % (field, re.escape(separator.encode()), field), body
    )
    filled = (each for each in records if each[0].strip(f' \t\n"{separator}'.encode()))
    return next((line_at(body, each.start()) for n, each in enumerate(filled) if n == row), 1)


def _refuse_unknown_header(
    rows: Rows, roles: Sequence[str], options: LoadOptions, strict: bool
) -> None:
    """A first row that is unlike the others may be a header with names that we do not know."""
    table = rows.table
    first = [column[0].as_py() or "" for column in table.columns]
    ids, rest = first[: len(roles)], table[1:]

    def is_numeric(column: Column) -> bool:
        return bool(pc.all(pc.match_substring_regex(column[:1000], _NUMERIC)).as_py())

    numeric = [bool(re.match(_NUMERIC, cell)) for cell in first]
    stands_out = any(
        cell and not is_number and is_numeric(column)
        for cell, is_number, column in zip(first, numeric, rest.columns, strict=True)
    )
    others = rest.columns[: len(roles)]
    shapes = {re.sub(r"\d+", "0", each or "") for c in others for each in c[:100].to_pylist()}
    is_row = (
        any(numeric)
        or any(pc.any(pc.is_in(column, pa.array(ids))).as_py() for column in others)
        or all(re.search(r"\d", each) and re.sub(r"\d+", "0", each) in shapes for each in ids)
        or (len(roles) == 2 and not strict)
    )
    chosen = {getattr(options, f"{role}_column") for role in roles} - {None, *table.column_names}
    if is_row and len(ids) == len(roles) and not chosen and not (stands_out and not any(numeric)):
        return
    flags = " and ".join(f"--{role}-column" for role in roles)
    shown = ", ".join(repr(cell[:40]) for cell in first[:12])
    raise InputError(
        f"{rows.place(0)}: no column is called {min(chosen) if chosen else ' and '.join(roles)}, "
        f"and this row looks like a header: {shown}. Name the columns with {flags}, or pass "
        "--no-header if it is none (header = false in Python and job files)."
    )


def _read_fields(
    body: bytes, origin: str, above: int, names: Sequence[str], separator: str
) -> pa.Table:
    if not body.strip():
        return pa.table([pa.array([], pa.string())] * len(names), names=list(names))
    quoted = b'"' in body
    if quoted:
        body = _unpadded(body, origin, above, separator)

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
                column_names=list(names), block_size=_LONGEST_ROW, use_threads=use_threads
            ),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=quoted, invalid_row_handler=judge
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )

    def skip_if_blank(row: pyarrow.csv.InvalidRow) -> str:
        if not row.text.strip(f" {SEPARATORS}{separator}"):
            return "skip"
        ragged.append(row)
        return "error"

    ragged: list[pyarrow.csv.InvalidRow] = []
    is_padded = any(blank in body for blank in {b" ", b"\t"} - {separator.encode()})
    for judge in (None, skip_if_blank):
        try:
            return _tidied(parse(judge), trim=is_padded and not quoted)
        except MemoryError:
            raise
        except pa.ArrowException as error:
            cause = first_line(error)
    if not ragged:
        raise InputError(f"{origin}: {cause}. Check the file.")
    row = ragged[0]
    line = above + line_at(body, (b"\n" + body).find(b"\n" + row.text.encode() + b"\n"))
    raise InputError(
        f"{origin}, line {line:,}: expected {len(names)} values, but found {row.actual_columns} "
        f"in {row.text[:60]!r}. Fill the row up, or quote values that hold {separator!r}."
    )


def _unpadded(body: bytes, origin: str, above: int, separator: str) -> bytes:
    """Checks the quotes, and drops the spaces around values but not those inside quotes.

    Arrow would take an unclosed quote for one value that runs to the end of the file.
    """
    end = re.escape(separator.encode()) + b"\\n"
    blank = b" \t".replace(separator.encode(), b"")
    bare = rb'(?!")(?:[%s]*+[^%s%s]++)*+' % (blank, end, blank)
    tight = re.match(rb"(?:(?![%s])(?:%s|%s)[%s])*+" % (blank, _QUOTED, bare, end), body)
    if tight and tight.end() == len(body):
        return body
    field = rb"[%s]*+(%s|%s)[%s]*+([%s])" % (blank, _QUOTED, bare, blank, end)
    padded = re.match(rb"(?:%s)*+" % field.replace(b"(" + _QUOTED, b"(?:" + _QUOTED), body)
    if padded and padded.end() < len(body):
        raise InputError(
            f"{origin}, line {above + line_at(body, padded.end()):,}: a quoted value is not closed "
            'where it should be. Close it, and write a quote inside it as "".'
        )
    return re.sub(field, rb"\1\2", body)


def _tidied(table: pa.Table, trim: bool) -> pa.Table:
    """Empty values become null, and rows with nothing in them go."""
    columns = []
    for column in table.columns:
        if trim:
            column = pc.utf8_trim(column, " \t\u00a0")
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
