"""How workers hand their results to the loader.

A part is one Arrow file for a bundle, with a row for each unit: its outcome, its nodes, and its
rows or the name of their Parquet file. It is written last, so a unit in a part is done. Each
attempt names its Parquet files anew, so a part never meets the rows of another attempt.
"""

import json
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa

from ...engine.storage.indexed import Storage
from ...schemas.results import PART_VERSION, Outcome
from ..jobs.sharding import Bundle, Unit
from ..jobs.tasks import run_task
from ..results.collector import Collector, Result
from .work_folder import WorkFolder

_SCHEMA = pa.schema(
    {
        "key": pa.string(),
        "outcome": pa.string(),
        "nodes": pa.large_binary(),
        "rows": pa.large_binary(),
        "file": pa.string(),
        "file_size": pa.int64(),
    },
    {"version": str(PART_VERSION)},
)


def part_name(bundle: str) -> str:
    return f"{bundle}.part"


class SelfContained(Bundle):
    """A bundle without units, which reads its own graph, and writes its own results."""

    def run(self) -> None:
        raise NotImplementedError


def write_part(graph: Storage, bundle: Bundle, work: WorkFolder) -> None:
    if isinstance(bundle, SelfContained):
        bundle.run()
        return
    entries = [_run(graph, unit, work) for unit in bundle.units]
    with work.create(part_name(bundle.name)) as file, pa.ipc.new_file(file, _SCHEMA) as writer:
        writer.write_table(pa.Table.from_pylist(entries, _SCHEMA))


def _run(graph: Storage, unit: Unit, work: WorkFolder) -> dict[str, Any]:
    entry: dict[str, Any] = {"key": unit.key}

    @contextmanager
    def create() -> Iterator[IO[bytes]]:
        name = f"{unit.key}.{os.urandom(4).hex()}.parquet"
        with work.create(name) as file:
            yield file
            size = file.tell()
        entry.update(file=name, file_size=size)

    rows = Collector(graph, create)
    outcome = run_task(graph, unit.task, unit.shard, rows)
    outcome.workers = [f"{socket.gethostname()}:{os.getpid()}"]
    if rows.table is not None:
        with pa.ipc.new_stream(stream := pa.BufferOutputStream(), rows.table.schema) as writer:
            writer.write_table(rows.table)
        entry["rows"] = stream.getvalue().to_pybytes()
    return entry | {"outcome": json.dumps(asdict(outcome)), "nodes": rows.nodes.tobytes()}


def read_part(work: WorkFolder, bundle: str, scratch: Path) -> dict[str, Result]:
    """By key. What is absent, or was cut short by a loss of power, is left out and done again."""
    if not work.exists(part_name(bundle)):
        return {}
    try:
        part = pa.ipc.open_file(pa.memory_map(str(work.fetch(part_name(bundle), scratch))))
        table = part.read_all()
    except (pa.ArrowException, OSError):
        return {}
    if not table.schema.equals(_SCHEMA, check_metadata=True):
        return {}
    results = {}
    for entry, nodes, rows in zip(
        table.drop_columns(["nodes", "rows"]).to_pylist(),
        table["nodes"],
        table["rows"],
        strict=True,
    ):
        result = Result(Outcome(**json.loads(entry["outcome"])))
        result.nodes = np.frombuffer(nodes.as_buffer(), np.uint32)
        if rows.is_valid:
            result.rows.append(pa.ipc.open_stream(rows.as_buffer()).read_all())
        if entry["file"] is not None:
            file = work.fetch(entry["file"], scratch) if work.exists(entry["file"]) else None
            if file is None or file.stat().st_size != entry["file_size"]:
                continue
            result.rows.append(file)
        results[entry["key"]] = result
    return results
