"""Writes and memory-maps snapshots. `schemas.snapshot` states the format."""

import json
import struct
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas import snapshot as layout
from ...schemas.errors import InputError, first_line
from ...schemas.files import whole_file
from ...schemas.sources import Provenance
from ...schemas.tables import Column, contiguous
from .. import _core
from .checksums import Checksums
from .indexed import Element, Storage

_PREFIXES: dict[Element, str] = {
    "node": layout.NODE_PROPERTY_PREFIX,
    "edge": layout.EDGE_PROPERTY_PREFIX,
}


def check_snapshot_name(path: Path) -> None:
    if path.suffix.lower() != layout.SUFFIX:
        raise InputError(f"{path}: a snapshot is known by its name. End it in {layout.SUFFIX}.")


def write_snapshot(storage: Storage, path: Path) -> None:
    arrays = storage.index | {
        layout.NODE_IDS: storage.node_ids,
        layout.LABEL_SETS: storage.label_sets,
        layout.TYPE_NAMES: storage.type_names,
    }
    metadata = {
        layout.VERSION_KEY: str(layout.VERSION),
        layout.DIRECTED_KEY: "true" if storage.directed else "false",
    }
    if storage.provenance is not None:
        metadata[layout.PROVENANCE_KEY] = storage.provenance.to_json()
    if storage.is_collection:
        metadata[layout.COLLECTION_KEY] = "true"
    if storage.given_edge_ids is not None:
        arrays[layout.EDGE_IDS] = storage.given_edge_ids
    for element, prefix in _PREFIXES.items():
        for name, column in storage.properties[element].items():
            if storage.snapshot is not None:
                storage.column(element, name)  # or damage would get a new checksum
            arrays[prefix + name] = contiguous(column)
    count = 1 + sum(map(len, storage.properties.values()))
    arrays[layout.CHECKSUMS] = pa.array([0] * count, pa.uint32())
    batch = pa.record_batch(
        {
            name: pa.LargeListArray.from_arrays(pa.array([0, len(array)]), array)
            for name, array in arrays.items()
        },
        metadata=metadata,
    )
    with whole_file(path) as temporary:
        with pa.ipc.new_file(str(temporary), batch.schema) as writer:
            writer.write_batch(batch)
        seal(temporary)


def seal(path: Path) -> None:
    """Fills the checksums in, which cover the bytes as they lie in the file."""
    mapped = pa.memory_map(str(path)).read_buffer()
    checksums = Checksums(mapped, pa.ipc.open_file(mapped).get_batch(0))
    values = checksums.computed()
    with path.open("r+b") as file:
        file.seek(checksums.place[0])
        file.write(struct.pack(f"<{len(values)}I", *values))


def open_snapshot(path: Path) -> Storage:
    try:
        mapped = pa.memory_map(str(path)).read_buffer()
        reader = pa.ipc.open_file(mapped)
        metadata = reader.schema.metadata or {}
        version = int(metadata[layout.VERSION_KEY])
        if version > layout.VERSION:
            raise InputError(
                f"{path}: this snapshot has format version {version}, and this release reads up "
                f"to {layout.VERSION}. Upgrade graphsieve."
            )
        directed = {b"true": True, b"false": False}[metadata[layout.DIRECTED_KEY]]
        batch = reader.get_batch(0)
        checksums = Checksums(mapped, batch)
        if not checksums.holds():
            raise ValueError("its checksum is wrong")
        storage = _storage(batch, directed, path)
        storage.is_intact = lambda element, name: (
            name not in storage.properties[element] or checksums.holds(_PREFIXES[element] + name)
        )
        storage.is_collection = layout.COLLECTION_KEY in metadata
        if layout.PROVENANCE_KEY in metadata:
            storage.provenance = Provenance(**json.loads(metadata[layout.PROVENANCE_KEY]))
        return storage
    except InputError:
        raise
    except (
        OSError,
        TypeError,
        ValueError,
        LookupError,
        pa.ArrowException,
        _core.BadInput,
    ) as error:
        cause = "a part is missing" if isinstance(error, LookupError) else first_line(error)
        raise InputError(
            f"{path}: this is not a whole snapshot: {cause}. "
            "Make it again with `graphsieve import`."
        ) from None


def _storage(batch: pa.RecordBatch, directed: bool, path: Path) -> Storage:
    arrays = {name: batch[name].values for name in batch.schema.names}
    index = {name: arrays[name] for name in layout.INDEX_ARRAYS}
    ids, label_sets = arrays[layout.NODE_IDS], arrays[layout.LABEL_SETS]
    type_names, edge_ids = arrays[layout.TYPE_NAMES], arrays.get(layout.EDGE_IDS)
    # Properties are validated when they are first read, so that opening maps none of their pages.
    for array in (ids, label_sets, type_names, *([] if edge_ids is None else [edge_ids])):
        array.validate(full=True)
    properties: dict[Element, dict[str, Column]] = {
        element: {
            name.removeprefix(prefix): pa.chunked_array([array])
            for name, array in arrays.items()
            if name.startswith(prefix)
        }
        for element, prefix in _PREFIXES.items()
    }
    storage = Storage(directed, index, ids, label_sets, type_names, properties, str(path.resolve()))
    storage.given_edge_ids = edge_ids
    fits = (
        storage.core.node_count == len(ids)
        and label_sets.type == pa.list_(pa.string())
        and label_sets.null_count == 0
        and type_names.type == pa.string()
        and len(label_sets) + 1 == len(index["label_offsets"])
        and len(index["targets"]) == storage.edge_count
        and all(
            index[end].type == pa.uint32()
            and index[end].null_count == 0
            and (storage.edge_count == 0 or pc.max(index[end]).as_py() < len(ids))
            for end in ("sources", "targets")
        )
        and (edge_ids is None or len(edge_ids) == storage.edge_count)
        and all(len(column) == len(ids) for column in properties["node"].values())
        and all(len(column) == storage.edge_count for column in properties["edge"].values())
    )
    if not fits:
        raise ValueError("its arrays do not fit together")
    return storage
