"""How a command hands over a table: into a file, as JSON, as CSV, or laid out for a terminal."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

from ..connectors.storage.outputs import output_suffix
from ..schemas.errors import plural
from ..schemas.sql import case_warnings
from .options import group, output_option, table_option
from .terminal import MOST_TABLE_ROWS, print_json, print_rows, warn

if TYPE_CHECKING:
    import pyarrow as pa

_SUFFIXES = (".parquet", ".csv", ".jsonl")


@dataclass(frozen=True)
class Destination:
    output: str | None
    table: bool | None

    def __post_init__(self) -> None:
        if self.output is not None:
            output_suffix(self.output, _SUFFIXES)

    def deliver(self, found: "pa.Table", summary: dict[str, Any] | None) -> None:
        """With a `summary`, standard output gets one JSON object."""
        self.stream([found], None if summary is None else summary.copy)

    def stream(
        self, parts: Iterable["pa.Table"], summary: Callable[[], dict[str, Any]] | None
    ) -> None:
        """For one part or more, whose types may differ. `summary` is called after the last."""
        from ..connectors.writers.files import as_batches, write_csv, write_parts

        first, count = next(rest := iter(parts)), 0
        for message in case_warnings(first.column_names):
            warn(message)

        def counted() -> Iterator["pa.Table"]:
            nonlocal count
            for part in chain([first], rest):
                count += len(part)
                yield part

        if self.output:
            write_parts(self.output, counted())
            if summary is None:
                print(f"{plural(count, 'row')} in {self.output}")
            else:
                print_json({"columns": first.column_names, "count": count, **summary()})
        elif summary is not None:
            open_json(*as_batches(counted()))
            close_json(summary())
        elif sys.stdout.isatty() if self.table is None else self.table:
            _lay_out(*as_batches(counted()))
        else:
            write_csv(sys.stdout.buffer, *as_batches(counted()))


destination_options = group(
    "destination",
    Destination,
    [output_option(_SUFFIXES), table_option],
)


def open_json(schema: "pa.Schema", batches: Iterable["pa.RecordBatch"]) -> None:
    """Prints the columns and the rows, as the start of an object."""
    from ..connectors.writers.lines import json_arrays

    out = sys.stdout.buffer
    out.write(f'{{"columns": {json.dumps(schema.names)}, "rows": ['.encode())
    for number, batch in enumerate(filter(len, batches)):
        out.write(json_arrays(batch).removeprefix(b"" if number else b", "))
    out.flush()


def close_json(summary: dict[str, Any]) -> None:
    print("], " + json.dumps(summary, default=str).removeprefix("{"), flush=True)


def _lay_out(schema: "pa.Schema", batches: Iterable["pa.RecordBatch"]) -> None:
    import pyarrow as pa

    from ..connectors.writers.plain import as_text

    most = MOST_TABLE_ROWS + 1
    rows = (
        row
        for batch in batches
        for row in zip(*(as_text(c).to_pylist() for c in batch[:most]), strict=True)
    )
    numeric = [pa.types.is_integer(kind) or pa.types.is_floating(kind) for kind in schema.types]
    print_rows(schema.names, list(islice(rows, most)), numeric)
