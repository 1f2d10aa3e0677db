"""What a job's caller gets back."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...schemas.results import Outcome, Status


@dataclass(frozen=True)
class QueryResult:
    name: str
    # "complete" or "sampled"; "limit" or "timeout" if it was cut short; or "failed". In a
    # watch, "behind" if its time ran out in a batch.
    status: Status
    count: int | None
    search_seconds: float
    error: str | None
    warnings: tuple[str, ...]
    # For a walk or an estimate: what its command prints as JSON.
    summary: dict[str, Any] | None
    # Whether the graph and the query were unchanged, so that the stored result stands.
    reused: bool


@dataclass(frozen=True)
class JobResult:
    database: Path
    run_id: int
    load_seconds: float
    queries: tuple[QueryResult, ...]
    # What `graphsieve run` exits with.
    exit_status: int

    def _repr_html_(self) -> str:
        from ...engine.display.notebook import rows_html

        rows = (
            (q.name, q.status, q.count, f"{q.search_seconds:.3f}", _remarks(q))
            for q in self.queries
        )
        header = ("query", "status", "matches", "seconds", "error or warnings")
        return rows_html(header, rows, f"Run {self.run_id} is in {self.database}")


def _remarks(query: QueryResult) -> str | None:
    return query.error or " ".join(query.warnings) or None


def summarise(
    database: Path, run_id: int, load_seconds: float, outcomes: Mapping[str, Outcome]
) -> JobResult:
    queries = tuple(
        QueryResult(
            name,
            o.status,
            o.count,
            o.search_seconds,
            o.error,
            tuple(o.warnings),
            o.summary,
            o.reused,
        )
        for name, o in outcomes.items()
    )
    status = 3 if any(each.status in ("timeout", "behind") for each in queries) else 0
    if failed := [each for each in outcomes.values() if each.status == "failed"]:
        status = 2 if all(each.bad_input for each in failed) else 1
    return JobResult(database, run_id, load_seconds, queries, status)
