"""Rows that lack an id or a key are refused, or with `bad_rows` passed over and kept in a file."""

import csv
import io
from collections.abc import Iterable, Mapping
from functools import reduce
from os import PathLike
from pathlib import Path

import pyarrow.compute as pc

from ...schemas.errors import InputError, OutputError, first_line, plural, warn
from ...schemas.files import whole_file
from ...schemas.options import PASS_OVER, BadRow, LoadOptions
from ...schemas.tables import Element, contiguous, distinct_names, require_column, takeable
from ..storage.temporary import as_given
from ..text.rows import Rows


def with_all_ids(rows: Rows, element: Element, options: LoadOptions) -> Rows:
    """For a plain table of nodes or edges."""
    roles = {"id": "the id"} if element == "node" else {"src": "the source", "dst": "the target"}
    names = distinct_names(rows.table.column_names, rows.origin)
    required = {require_column(names, role, options, rows.origin): roles[role] for role in roles}
    return complete_rows(rows, required, options)


def complete_rows(rows: Rows, required: Mapping[str, str], options: LoadOptions) -> Rows:
    """`required` has what each column is, such as "the target"."""
    gaps = {name: takeable(rows.table[name]).is_null() for name in required}
    gaps = {name: gap for name, gap in gaps.items() if pc.any(gap).as_py()}
    if not gaps:
        return rows
    faulty = contiguous(reduce(pc.or_, gaps.values()))
    numbers = pc.indices_nonzero(faulty)

    def cause(row: int) -> str:
        return f"{next(required[name] for name in gaps if gaps[name][row].as_py())} is missing"

    if options.bad_rows is None:
        row = numbers[0].as_py()
        more = f", and in {plural(len(numbers) - 1, 'more row')}" * (len(numbers) > 1)
        raise InputError(f"{rows.place(row)}: {cause(row)} here{more}. Fill it in, {PASS_OVER}")
    values = [takeable(each).take(numbers).to_pylist() for each in rows.table.columns]
    for row, *own in zip(numbers.to_pylist(), *values, strict=True):
        csv.writer(text := io.StringIO(), lineterminator="").writerow(own)
        options.passed_over.append(BadRow(rows.place(row), cause(row), text.getvalue()))
    return rows.where(pc.invert(faulty))


def keep_bad_rows(given: str | PathLike[str], found: Iterable[BadRow]) -> int:
    """Without any, the file has only its header, so none of an earlier load remain."""
    path = Path(given).expanduser()
    rows = list(dict.fromkeys(row._replace(place=as_given(row.place)) for row in found))
    header = ",".join(BadRow._fields)
    try:
        if path.exists() and path.stat().st_size:
            with path.open(errors="replace") as file:
                if file.readline(100).strip() != header:
                    raise InputError(
                        f"{path}: this file holds other data. Name another for bad_rows."
                    )
        with (
            whole_file(path) as temporary,
            temporary.open("w", encoding="utf-8", newline="") as file,
        ):
            csv.writer(file, lineterminator="\n").writerows([BadRow._fields, *rows])
    except OSError as error:
        raise OutputError(f"{path}: cannot write: {first_line(error)}. Check the path.") from None
    if rows:
        warn(
            f"{plural(len(rows), 'bad row')} passed over, and kept in {path}. The first: "
            f"{rows[0].place}: {rows[0].cause}."
        )
    return len(rows)
