"""Makes one result of a query's results in all its pieces."""

import glob
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pyarrow.parquet as pq

from ...schemas.results import Outcome, Status
from ...schemas.sql import literal, quote
from ..beam.work_folder import WorkFolder
from ..results.collector import Result
from .folder import Folder
from .owned import PieceQuery
from .queries import Query

# A piece may lack what the graph has.
_OF_ABSENCE = re.compile(r"no (node|edge) has the|the graph lacks")


@dataclass(frozen=True)
class PieceResult:
    outcome: Outcome
    weight: int
    # By their names in the job's folder.
    rows: Mapping[str, Path]
    nodes: Mapping[str, Path]


def read_result(
    query: PieceQuery, results: WorkFolder, folder: Folder, is_fresh: bool
) -> PieceResult | None:
    """None if it is absent or cut short. Unless it `is_fresh`, also if it should be done again."""
    stored = folder.load(query.key, results)
    if stored is None:
        return None
    outcome = Outcome(**stored["outcome"])
    if not is_fresh and (outcome.status in ("failed", "timeout") or outcome.read_clock):
        return None
    files = {}
    for name, size in stored["files"].items():
        files[name] = results.fetch(name, folder.scratch) if results.exists(name) else None
        if (path := files[name]) is None or path.stat().st_size != size:
            return None
    if not is_fresh:
        outcome = replace(outcome, search_seconds=0.0, total_seconds=0.0, workers=[])
    rows, nodes = (
        {name: path for name, path in files.items() if path and name.endswith(f".{kind}.parquet")}
        for kind in ("rows", "nodes")
    )
    return PieceResult(outcome, query.weight, rows, nodes)


def discard_result(query: PieceQuery, results: WorkFolder, folder: Folder) -> None:
    if (stored := folder.load(query.key, results)) is not None:
        for name in [f"{query.key}.json", *stored["files"]]:
            results.delete(name)


def merged(query: Query, pieces: Sequence[PieceResult], folder: Folder) -> Result:
    task, outcomes = query.task, [each.outcome for each in pieces]
    if failed := next((each for each in outcomes if each.status == "failed"), None):
        return Result(failed)
    late = next((each for each in outcomes if each.status == "timeout"), None)
    if late is not None and task.is_tallied:
        return Result(late)
    count = sum((each.outcome.count or 0) * each.weight for each in pieces)
    outcome = replace(
        late or replace(outcomes[0], status="complete"),
        # Counts that were cut short do not add up.
        count=0 if late and task.task == "count" else count,
        workers=[worker for each in outcomes for worker in each.workers],
        search_seconds=sum(each.search_seconds for each in outcomes),
        total_seconds=sum(each.total_seconds for each in outcomes),
        read_clock=any(each.read_clock for each in outcomes),
        warnings=_warnings(query, outcomes),
    )
    limit = 1 if task.task == "exists" else task.options.get("limit")
    if limit is not None and (outcome.count or 0) >= limit:
        status: Status = "complete" if task.task == "exists" else "limit"
        outcome = replace(outcome, status=status, count=limit, error=None)
    rows = [path for each in pieces for path in each.rows.values()]
    if task.is_tallied:
        rows = [_summed(rows, folder.scratch / f"tmp-{query.key}.parquet", folder)]
    nodes = [path for each in pieces for path in each.nodes.values()]
    return Result(outcome, list(rows), node_files=nodes)


def _warnings(query: Query, outcomes: Sequence[Outcome]) -> list[str]:
    def subject(message: str) -> str:
        """Without the names that it suggests, and the numbers that it has from one piece."""
        if _OF_ABSENCE.match(message):
            return message.partition(" Did you mean")[0]
        return re.sub(r"[\d,]+ edges?|such as .*", "", message)

    found = [{subject(each): each for each in outcome.warnings} for outcome in outcomes]
    best = {key: each for piece in found for key, each in piece.items()}
    known = {subject(each): each for each in query.warnings}
    return [
        known.get(key) or re.sub(r"on [\d,]+ edges?", "on some edges", message)
        for key, message in best.items()
        if not _OF_ABSENCE.match(message) or all(key in piece for piece in found)
    ]


def _summed(files: Sequence[Path], target: Path, folder: Folder) -> Path:
    key, count, weight = map(quote, pq.read_schema(files[0]).names)
    with folder.sql() as connection:
        connection.execute(
            f"CREATE TABLE sums AS SELECT {key}, sum({count}::HUGEINT * {weight}) AS {count} "
            "FROM read_parquet(?, hive_partitioning = false) GROUP BY 1",
            [[glob.escape(str(each)) for each in files]],
        )
        ((largest,),) = connection.execute(f"SELECT max({count}) FROM sums").fetchall()
        kind = "BIGINT" if (largest or 0) < 2**63 else "DECIMAL(38, 0)"
        connection.execute(
            f"COPY (SELECT {key}, {count}::{kind} AS {count} FROM sums ORDER BY 1) "
            f"TO {literal(str(target))}"
        )
    return target
