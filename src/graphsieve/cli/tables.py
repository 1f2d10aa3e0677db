"""How a command hands over a table: into a file, as JSON, as CSV, or laid out for a terminal."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..schemas.errors import InputError, plural
from ..schemas.sql import case_warnings
from .options import group, output_option, table_option
from .terminal import MOST_TABLE_ROWS, print_json, print_rows, warn

if TYPE_CHECKING:
    import pyarrow as pa

_SUFFIXES = (".parquet", ".csv", ".jsonl")


@dataclass(frozen=True)
class Destination:
    output: Path | None
    table: bool | None

    def __post_init__(self) -> None:
        if self.output and self.output.suffix.lower() not in _SUFFIXES:
            raise InputError(
                f"{self.output}: cannot tell the format. Use one of {', '.join(_SUFFIXES)}."
            )

    def deliver(self, found: "pa.Table", summary: dict[str, Any] | None) -> None:
        """With a `summary`, standard output gets one JSON object."""
        from ..connectors.writers.files import write_csv, write_table
        from ..connectors.writers.plain import jsonable, python_values
        from ..schemas.tables import contiguous

        for message in case_warnings(found.column_names):
            warn(message)
        head = {"columns": found.column_names}
        if self.output:
            write_table(self.output, found)
            if summary is None:
                print(f"{plural(len(found), 'row')} in {self.output}")
            else:
                print_json({**head, "count": len(found), **summary})
        elif summary is not None:
            columns = [jsonable(python_values(contiguous(column))) for column in found.columns]
            print_json({**head, "rows": list(zip(*columns, strict=True)), **summary})
        elif sys.stdout.isatty() if self.table is None else self.table:
            _lay_out(found)
        else:
            write_csv(sys.stdout.buffer, found.schema, found.to_batches(1 << 16))


destination_options = group(
    "destination",
    Destination,
    [output_option(_SUFFIXES), table_option],
)


def _lay_out(found: "pa.Table") -> None:
    import pyarrow as pa

    from ..connectors.writers.plain import as_text

    batches = found[: MOST_TABLE_ROWS + 1].to_batches()
    rows = [
        row
        for batch in batches
        for row in zip(*(as_text(c).to_pylist() for c in batch), strict=True)
    ]
    numeric = [
        pa.types.is_integer(kind) or pa.types.is_floating(kind) for kind in found.schema.types
    ]
    print_rows(found.column_names, rows, numeric)
