"""Delta Lake: which files and rows a table has now, and what its log says about their columns.

deltalake reads the log and the deletion vectors. The files are read as any Parquet is, since the
library's scan gives rows in no fixed order, and an edge's row may be its id.
"""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from ...schemas.errors import InputError, first_line
from ..storage.temporary import standing_for

LOG = "_delta_log"

# deltalake lists the files of a table with other features too, such as variants.
_FEATURES = {
    *("columnmapping", "deletionvectors", "timestampntz", "typewidening", "v2checkpoint"),
    *("typewidening-preview", "vacuumprotocolcheck"),
}
_EXPORT = "Export the table as plain Parquet files, or pass it to Graph.from_arrow."

# As the log's schema has it.
Field = dict[str, Any]


@dataclass(frozen=True)
class DeltaFile:
    path: Path
    fields: list[Field]
    # How stored columns are known: "none", "name" or "id".
    mapping: str
    partitions: dict[str, pa.Scalar]
    # For each row whether it is still there, if any has been deleted.
    kept: pa.Array | None

    def declared(self, stored: pa.Table) -> pa.Table:
        """The table's rows and columns, from all that the file has."""
        try:
            table = pa.table({field["name"]: self._column(field, stored) for field in self.fields})
            return table if self.kept is None else table.filter(self.kept)
        except (LookupError, TypeError, ValueError, NotImplementedError) as error:
            raise InputError(
                f"{self.path}: this file does not fit its Delta log: {first_line(error)}. {_EXPORT}"
            ) from None

    def _column(self, field: Field, stored: pa.Table) -> Any:
        if field["name"] in self.partitions:
            return pa.repeat(self.partitions[field["name"]], len(stored))
        found = next((each for each in stored.schema if self._is_stored_as(field, each)), None)
        if found is None:
            return pa.nulls(len(stored))
        column = stored[found.name]
        if self.mapping != "none" and pa.types.is_nested(found.type):
            kind = self._renamed(found.type, field["type"])
            return pa.chunked_array([each.view(kind) for each in column.chunks], kind)
        # INT96 does not say that it is in UTC.
        is_zoned = field["type"] == "timestamp" and pa.types.is_timestamp(column.type)
        return column.cast(pa.timestamp(column.type.unit, "UTC")) if is_zoned else column

    def _is_stored_as(self, field: Field, stored: pa.Field) -> bool:
        if self.mapping == "none":
            return bool(field["name"].lower() == stored.name.lower())
        number = (stored.metadata or {}).get(b"PARQUET:field_id")
        if self.mapping == "id" and number is not None:
            return bool(field["metadata"]["delta.columnMapping.id"] == int(number))
        return bool(field["metadata"]["delta.columnMapping.physicalName"] == stored.name)

    def _renamed(self, stored: pa.DataType, declared: Any) -> pa.DataType:
        """The fields of a struct are mapped as columns are."""
        if pa.types.is_list(stored):
            return pa.list_(self._renamed(stored.value_type, declared["elementType"]))
        if pa.types.is_map(stored):
            return pa.map_(stored.key_type, self._renamed(stored.item_type, declared["valueType"]))
        if not pa.types.is_struct(stored):
            return stored
        fields = []
        for each in stored:
            own = next((f for f in declared["fields"] if self._is_stored_as(f, each)), None)
            fields.append((own["name"], self._renamed(each.type, own["type"])) if own else each)
        return pa.struct(fields)


def delta_files(table: Path) -> list[DeltaFile]:
    """Raises ImportError without the extra."""
    from deltalake import DeltaTable

    try:
        with _plainly_named(table) as folder:
            return _files(DeltaTable(folder), table)
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    # A panic in the library is no Exception.
    except BaseException as error:
        raise unreadable_log(table, error) from None


@contextmanager
def _plainly_named(table: Path) -> Iterator[Path]:
    """deltalake takes a path for a URL, and so misreads an escape or a backslash in it."""
    if not re.search(r"%\w\w|\\", str(table.resolve())):
        yield table
        return
    with standing_for(str(table), "table") as folder:
        for entry in table.iterdir():
            (folder / entry.name).symlink_to(entry)
        yield folder


def unreadable_log(table: Path, error: BaseException) -> InputError:
    return InputError(
        f"{table / LOG}: cannot read this Delta log: {first_line(error)}. Check that it is whole."
    )


def _files(log: Any, table: Path) -> list[DeltaFile]:
    added = pa.table(log.get_add_actions())
    paths = added["path"].to_pylist()
    features = log.protocol().reader_features or ()
    unread = sorted(each for each in features if each.lower() not in _FEATURES)
    unread += ["files in other places"] * any(re.match(r"/|\w+:/", path) for path in paths)
    if unread:
        raise InputError(f"{table}: this Delta table has {unread[0]}, which is not read. {_EXPORT}")

    fields = json.loads(log.schema().to_json())["fields"]
    mapping = log.metadata().configuration.get("delta.columnMapping.mode", "none").lower()
    names = log.metadata().partition_columns
    masks = _masks(log, added, table)
    files = [
        DeltaFile(
            table / unquote(path),
            fields,
            mapping,
            {name: added["partition"][row][name] for name in names},
            masks.get(row),
        )
        for row, path in enumerate(paths)
    ]
    return sorted(files, key=lambda each: each.path)


def _masks(log: Any, added: pa.Table, table: Path) -> dict[int, pa.Array]:
    """By the file's row in `added`."""
    if "deletionVectors" not in (log.protocol().reader_features or ()):
        return {}
    rows = {
        (table / unquote(path)).resolve(): row for row, path in enumerate(added["path"].to_pylist())
    }
    vectors = pa.table(log.deletion_vectors())
    return {
        rows[Path(unquote(uri.as_py().removeprefix("file://"))).resolve()]: mask.values
        for uri, mask in zip(vectors["filepath"], vectors["selection_vector"], strict=True)
    }
