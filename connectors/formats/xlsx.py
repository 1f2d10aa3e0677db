"""Excel workbooks. A sheet is written out as CSV, so that it is read by the same rules."""

import datetime as dt
import re
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from ...schemas.errors import InputError, first_line, suggest
from ...schemas.limits import LARGEST_UNPACKED_BYTES, MOST_DIGITS
from ...schemas.options import LoadOptions
from ...schemas.tables import has_plain_ends
from ..text.layout import find_layout, header_with
from ..text.rows import Rows
from .delimited import table_rows
from .left_out import belongs_to_graph, warn_of_left_out

_SHEET_NAMES = {"edges": ("edges", "relationships", "links"), "nodes": ("nodes", "vertices")}
_ROLES = {"edges": ("src", "dst"), "nodes": ("id",)}
# A program that writes formulas does not compute them.
_UNCOMPUTED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_MOST_ROWS = 1 << 20


def read_workbook(path: Path, options: LoadOptions) -> tuple[Rows, list[Rows]]:
    """The edges and the nodes: the sheets that the options name, or that are called so, or that
    have such a header.
    """
    sheets = _sheets(path)
    edges = _chosen(sheets, "edges", options.edge_source, path, options)
    if edges is None:
        if len(sheets) != 1:
            raise InputError(
                f"{path}: no sheet has the columns src and dst. Name the one with the edges with "
                f"--edges. The sheets are {', '.join(map(repr, sheets)) or 'empty'}."
            )
        edges = min(sheets)
    others = {name: data for name, data in sheets.items() if name != edges}
    given: Sequence[str | None] = options.node_sources or [None]
    nodes = [name for each in given if (name := _chosen(others, "nodes", each, path, options))]
    if options.edges is None:
        _warn_of_other_sheets(sheets, [edges, *nodes], path, options)
    return (
        _rows(sheets, edges, _ROLES["edges"], path, options),
        [_rows(sheets, name, _ROLES["nodes"], path, options) for name in nodes],
    )


def sheet_names(path: Path) -> list[str]:
    return list(_sheets(path))


def read_named_sheet(path: Path, name: str, options: LoadOptions) -> Rows:
    sheets = _sheets(path)
    return _rows(sheets, _chosen(sheets, "", name, path, options) or name, (), path, options)


def read_sheet(path: Path, roles: tuple[str, ...], options: LoadOptions) -> Rows:
    """Of a workbook that holds one table."""
    sheets = _sheets(path)
    part = next((part for part, own in _ROLES.items() if own == roles), None)
    name = (part and _chosen(sheets, part, None, path, options)) or next(iter(sheets), None)
    if name is None:
        raise InputError(f"{path}: the workbook has no rows. Fill a sheet in.")
    if part is not None:
        alike = [
            each
            for each in sheets
            if each != name and _has_header(sheets[each], part, path, options)
        ]
        warn_of_left_out(
            path, [f"the sheet {each!r}" for each in alike], "Join the sheets to read all"
        )
    return _rows(sheets, name, roles, path, options)


def _has_header(sheet: bytes, part: str, path: Path, options: LoadOptions) -> bool:
    return bool(_header(sheet, part, path, options))


def _header(sheet: bytes, part: str, path: Path, options: LoadOptions) -> list[str]:
    """Empty unless it is that of this part of a graph."""
    is_header, as_csv = header_with(_ROLES[part], options), replace(options, separator=",")
    layout = find_layout(sheet, str(path), is_header, _ROLES["edges"], as_csv)
    return layout.names if layout.header and is_header(layout.names) else []


def _warn_of_other_sheets(
    sheets: dict[str, bytes], read: list[str], path: Path, options: LoadOptions
) -> None:
    others = [
        f"the sheet {name!r}"
        for name, data in sheets.items()
        if name not in read
        and (
            belongs_to_graph(name, [], options)
            or any(_has_header(data, part, path, options) for part in _ROLES)
        )
    ]
    warn_of_left_out(path, others, "Name the edges with --edges and each node sheet with --nodes")


def _chosen(
    sheets: dict[str, bytes], part: str, given: str | None, path: Path, options: LoadOptions
) -> str | None:
    if given is not None:
        if given not in sheets:
            advice = suggest(given, sheets) or f" There are {', '.join(map(repr, sheets))}."
            raise InputError(f"{path}: there is no sheet {given!r} with rows.{advice}")
        return given
    found = [name for name in sheets if name.strip().casefold() in _SHEET_NAMES[part]]
    found = found or [name for name in sheets if _has_header(sheets[name], part, path, options)]
    if part == "edges" and len(found) > 1:
        found = [
            n for n in found if has_plain_ends(_header(sheets[n], part, path, options))
        ] or found
    if len(found) > 1:
        raise InputError(
            f"{path}: the sheets {found[0]!r} and {found[1]!r} could both hold the {part}. Name "
            f"one with --{part}."
        )
    return found[0] if found else None


def _rows(
    sheets: dict[str, bytes], name: str, roles: tuple[str, ...], path: Path, options: LoadOptions
) -> Rows:
    origin = f"{path}, sheet {name!r}"
    rows = table_rows(sheets[name], origin, roles, replace(options, separator=","), strict=True)
    rows.detected["format"] = "xlsx"
    del rows.detected["separator"]
    return rows


def _sheets(path: Path) -> dict[str, bytes]:
    """Those that are visible and not empty."""
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions
            _check_archive(zipfile.ZipFile(file), path)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            sheets = {s.title: _as_csv(s) for s in book.worksheets if s.sheet_state == "visible"}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged archive can raise nearly anything in there
        raise InputError(
            f"{path}: cannot read this as a workbook: {first_line(error)}. Check that it is whole "
            "and has no password, and save it as .xlsx."
        ) from None
    return {name: data for name, data in sheets.items() if data.strip(b",\n")}


def _check_archive(archive: zipfile.ZipFile, path: Path) -> None:
    if sum(each.file_size for each in archive.infolist()) > LARGEST_UNPACKED_BYTES:
        raise InputError(
            f"{path}: this workbook unpacks to over {LARGEST_UNPACKED_BYTES >> 30} GB. Save its "
            "sheets as CSV."
        )
    for name in archive.namelist():
        if "worksheets/" in name and (found := _UNCOMPUTED.search(archive.read(name))):
            raise InputError(
                f"{path}: the formula in cell {found[1].decode()} has no stored result. Open the "
                "workbook in a spreadsheet program, and save it again."
            )


def _as_csv(sheet: Any) -> bytes:
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    rows = []
    for row in sheet.iter_rows():
        cells = list(map(_text, row))
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
        if len(rows) > _MOST_ROWS:
            raise ValueError("a sheet has more rows than Excel allows")
    width = max(map(len, rows), default=0)
    if width * len(rows) > LARGEST_UNPACKED_BYTES // 8:
        raise ValueError("a cell lies far outside the table")
    return "".join(",".join(cells + [""] * (width - len(cells))) + "\n" for cells in rows).encode()


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, dt.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, int | float) and not isinstance(value, bool):
        if float(value).is_integer() and abs(value) < 10**15:
            # The format 000 shows 7 as 007, which is what was typed.
            is_padded = set(cell.number_format) == {"0"}
            return str(int(value)).zfill(len(cell.number_format) * is_padded)
        if float(value).is_integer() and abs(value) < 10**MOST_DIGITS:
            return f"{Decimal(repr(value)).to_integral():f}"
        # A fourth decimal place shows that the point does not set thousands apart.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
    text = str(value).strip().replace("\r\n", "\n").replace("\0", "")
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,"\n\r]', text) else text
