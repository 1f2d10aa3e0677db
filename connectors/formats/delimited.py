"""CSV files and edge lists, read as columns of text. Types are inferred once all parts are in."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.ends import qualified_ends
from ...schemas.errors import InputError, plural, warn
from ...schemas.options import BadRow, LoadOptions
from ...schemas.tables import Column
from ..text.layout import SPACES, IsHeader, Layout, find_layout, header_with
from ..text.reading import format_suffix, read_encoded
from ..text.rows import ANY_FAMILY, Rows
from .declarations import declared_kind
from .edge_lists import check_edge_list, refuse_other_formats
from .fields import QUOTED, Fields

_NUMERIC = r"^[-+]?[.,]?\d[-+\d.,:/ eETZ]*$"
_SEPARATOR_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", SPACES: "spaces"}
_UNNAMED = {("src", "dst"): ("src", "dst", "weight"), ("id",): ("id",)}


def read_delimited(
    path: Path, roles: Sequence[str], options: LoadOptions, wanted: Collection[str] | None = None
) -> Rows:
    """`roles` are the columns that the file must have: src and dst, id, or none."""
    data, encoding = read_encoded(path, options.encoding)
    strict = format_suffix(path) in (".csv", ".tsv")
    # A message reads the file again, so that its bytes need not stay in memory.
    rows = table_rows(
        data, str(path), roles, options, lambda: read_encoded(path, encoding)[0], strict, wanted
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
    wanted: Collection[str] | None = None,
) -> Rows:
    """With `strict`, a first row of words needs evidence to be an edge."""
    unnamed = _UNNAMED.get(tuple(roles), ())
    is_header = header_with(roles, options)
    has_edges = "src" in roles
    is_open = (
        has_edges and options.header is None and not (options.src_column or options.dst_column)
    )
    if is_open:
        refuse_other_formats(data, origin)
    rows = delimited_rows(data, origin, is_header, unnamed, options, again, wanted=wanted)
    if has_edges and (kind := declared_kind(data)):
        rows.detected["declared"] = kind
    if rows.detected["header"] == "none" and options.header is None and len(rows.table):
        names_ends = qualified_ends(each[0].as_py() or "" for each in rows.table.columns)
        if is_open and not names_ends:
            check_edge_list(rows)
        _refuse_unknown_header(rows, roles, options, strict)
    if (roles or options.mapped_columns) and len(rows.table) > 1:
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
    wanted: Collection[str] | None = None,
) -> Rows:
    """`again` gives the data once more. `lines_cut` are missing just below the header."""
    data = _ended(data)
    layout = find_layout(data, origin, is_header, unnamed, options)
    rows = rows_in_layout(data, origin, layout, options, again, lines_cut, wanted)
    if not layout.header and list(layout.names[:1]) == list(unnamed[:1]):
        rows.detected["header"] = "none"
    return rows


def table_layout(data: bytes, origin: str, roles: Sequence[str], options: LoadOptions) -> Layout:
    """That which `table_rows` finds."""
    unnamed = _UNNAMED.get(tuple(roles), ())
    return find_layout(_ended(data), origin, header_with(roles, options), unnamed, options)


def rows_in_layout(
    data: bytes,
    origin: str,
    layout: Layout,
    options: LoadOptions,
    again: Callable[[], bytes] | None = None,
    lines_cut: int = 0,
    wanted: Collection[str] | None = None,
) -> Rows:
    data = _ended(data)
    above = data.count(b"\n", 0, layout.start) + lines_cut
    body, separator = _body(data, layout)
    fields = Fields(origin, above, layout.names, separator, options.bad_rows is not None)
    table = fields.read(body, [name for name in layout.names if name in (wanted or ())])
    for line, text, count in fields.records(body) if fields.has_ragged_rows else ():
        if count != len(layout.names):
            cause = f"expected {len(layout.names)} values, but found {count}"
            options.passed_over.append(BadRow(f"{origin}, line {line:,}", cause, text.decode()))
    empty = [
        name
        for place, name in enumerate(layout.names)
        if name == f"column{place + 1}"
        and name in table.column_names
        and table[name].null_count == len(table)
    ]
    kept = None if again else data

    @cache
    def lines() -> tuple[list[int], Iterator[int]]:
        text = _body(kept or _ended(again() if again else b""), layout)[0]
        records = fields.records(text)
        return [], (line for line, _, count in records if count == len(layout.names))

    def place(row: int) -> str:
        known, further = lines()
        known += islice(further, max(row + 1 - len(known), 0))
        return f"{origin}, line {known[row] if 0 <= row < len(known) else above + 1:,}"

    detected = {
        "format": "delimited text",
        "separator": _SEPARATOR_NAMES.get(layout.separator, layout.separator),
        "header": f"line {above - lines_cut}",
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
        spaced = rb"(?m)(%s)|^[ \t]+|[ \t]+$|([ \t]+)" % QUOTED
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
    quoted = rb"((?:^|(?<=%s)) *%s)|" % (separator, QUOTED) if b'"' in body else rb"(\A(?!))|"
    pattern = re.compile(rb"(?m)^(?:%s)$|%s" % (comment, quoted[:-1]))
    return pattern.sub(lambda found: found[1] or b"", body)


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
