"""Reads CSV files a chunk at a time, with the types that reading all of them at once gives.

A column's type follows from a few of its values. So the rows that have changed a type are kept as
witnesses, and each chunk is typed together with those.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from warnings import catch_warnings, simplefilter

import pyarrow as pa

from ...connectors.formats.delimited import delimited_rows, table_rows
from ...connectors.tables.bad_rows import complete_rows
from ...connectors.text.encodings import OPTION, as_utf8
from ...connectors.text.inference import infer_ids, typed_columns
from ...connectors.text.layout import SPACES, find_layout, header_with
from ...connectors.text.reading import COMPRESSIONS, format_suffix, with_unix_lines
from ...connectors.text.rows import ANY_FAMILY, Rows
from ...schemas.errors import InputError, first_failing
from ...schemas.options import LoadOptions
from ...schemas.tables import Element, edge_table, has_text_ids, node_table, require_column
from .source import NoCutError
from .tables import ID_ROLES

CHUNK_BYTES = 1 << 23
_LONGEST_ROW = 1 << 25
_ROLES: dict[Element, tuple[str, ...]] = {"edge": ("src", "dst"), "node": ("id",)}


def chunks(path: Path, element: Element, options: LoadOptions) -> Iterator[Rows]:
    """As text."""
    roles, origin = _ROLES[element], str(path)
    is_header, unnamed = header_with(roles, options), (*roles, "weight")[: 2 * len(roles) - 1]
    head, lines, names = None, 0, None
    for raw in _whole_lines(path):
        data, encoding = as_utf8(raw, origin, options.encoding, OPTION, lines)
        if (encoding != "utf-8" and not options.encoding) or encoding.startswith(
            ("utf-16", "utf-32")
        ):
            raise NoCutError(f"{path} is not in UTF-8. Convert it")
        data = with_unix_lines(data)
        if head is None:
            if not data.strip():
                continue
            rows = table_rows(
                data, origin, roles, options, None, format_suffix(path) in (".csv", ".tsv")
            )
            layout = find_layout(data, origin, is_header, unnamed, options)
            head, names = data[: layout.start], rows.table.column_names
            options = replace(options, separator=layout.separator.replace(SPACES, "space"))
        else:
            cut = lines - head.count(b"\n")
            rows = delimited_rows(head + data, origin, is_header, unnamed, options, lines_cut=cut)
        if "declared" in rows.detected or rows.table.column_names != names:
            raise NoCutError(f"{path} is not a plain table with a header. Convert it to Parquet")
        lines += data.count(b"\n")
        required = {require_column(names, r, options, origin): f"the {ID_ROLES[r]}" for r in roles}
        yield complete_rows(rows, required, options)


def _whole_lines(path: Path) -> Iterator[bytes]:
    with pa.input_stream(path, COMPRESSIONS.get(path.suffix.lower())) as stream:
        rest = b""
        while more := stream.read(CHUNK_BYTES):
            data = rest + more
            end = data.rfind(b"\n") + 1
            # A line's end within quotes is none.
            while end and data.count(b'"', 0, end) % 2:
                end = data.rfind(b"\n", 0, data.rfind(b'"', 0, end)) + 1
            if end:
                yield data[:end]
            if len(rest := data[end:]) > _LONGEST_ROW:
                raise NoCutError(f"{path} has a quote or a line that does not end. Correct it")
        if rest:
            yield rest


@dataclass
class Typer:
    element: Element
    options: LoadOptions
    origin: str
    witnesses: list[dict[str, str | None]]
    # It tells whether 1.234 is in doubt.
    separator: str = ""

    def typed(self, rows: Rows) -> pa.Table | None:
        """Adds to the witnesses. None if they do not settle the types yet."""
        self.separator = self.separator or rows.detected["separator"]
        self.witnesses += rows.table[: not self.witnesses].to_pylist()
        while len(rows.table):
            known, (found, table) = self.types(), self._attempt(rows.table)
            if found == known:
                return table

            def agrees(size: int, known: str = known) -> bool:
                return self._attempt(rows.table[:size])[0] == known

            self.witnesses += rows.table.slice(
                first_failing(len(rows.table), agrees), 1
            ).to_pylist()
            if len(self.witnesses) > 8 * rows.table.num_columns + 64:
                raise NoCutError(f"the types in {self.origin} are unclear. Convert it to Parquet")
        return None

    def types(self) -> str:
        return self._attempt(pa.table({}))[0]

    def finish(self) -> None:
        """Raises and warns of what the witnesses show."""
        self._typed(pa.table({}))

    def _attempt(self, text: pa.Table) -> tuple[str, pa.Table | None]:
        """A description of the types, and the table in them."""
        with catch_warnings():
            simplefilter("ignore")
            try:
                table, conventions = self._typed(text)
            except NoCutError:
                raise
            except InputError:
                return "in doubt", None
        filled = [each.null_count < len(each) for each in table.columns]
        return f"{table.schema} {filled} {conventions}", table[len(self.witnesses) :]

    def _typed(self, text: pa.Table) -> tuple[pa.Table, list[tuple[str, str]]]:
        options, origin = self.options, self.origin
        names = dict.fromkeys(name for row in self.witnesses for name in row)
        known = pa.Table.from_pylist(self.witnesses, pa.schema(dict.fromkeys(names, pa.string())))
        table = pa.concat_tables([known, *[text] * bool(len(text))], promote_options="default")
        rows = Rows(table, origin, lambda _: origin, ANY_FAMILY, {"separator": self.separator})
        split = (edge_table if self.element == "edge" else node_table)(table, options, origin)
        columns = typed_columns(split.properties, rows, options)
        for role in _ROLES[self.element]:
            name = require_column(table.column_names, role, options, origin)
            stays = has_text_ids(options, () if options.src_column else table.column_names)
            (ids,) = [table[name]] if stays else infer_ids([table[name]])
            if columns.setdefault(name, ids).type != ids.type:
                raise NoCutError(f"{name!r} is text as an id but not as a property. Name it id")
        conventions = [each for each in rows.detected.items() if each[0].startswith("column ")]
        return pa.table({n: columns.get(n, table[n]) for n in table.column_names}), conventions
