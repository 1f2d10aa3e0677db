"""Stores one search in a results database, as a job of one query would but without Beam."""

import datetime as dt
import os
from dataclasses import asdict
from pathlib import Path
from time import perf_counter

from ..engine.operators.search import Progress
from ..engine.operators.search import Run as Search
from ..engine.patterns.binding import AnyPattern
from ..engine.storage.indexed import Storage
from ..schemas.options import SearchOptions
from ..schemas.results import QueryTask
from .jobs.tasks import list_matches
from .jobs.workspace import workspace
from .results.collector import Collector, Result
from .results.loader import FinishedQuery, Run, commit


def store_query(
    graph: Storage,
    pattern: AnyPattern,
    options: SearchOptions,
    database: Path,
    name: str,
    source: str,
    load_seconds: float,
    progress: Progress,
) -> tuple[Search, list[str]]:
    """Returns the search, which has ended, and more warnings. After a timeout nothing is stored."""
    started_at, started = dt.datetime.now(dt.UTC), perf_counter()
    given = {key: value for key, value in asdict(options).items() if value is not None}
    with workspace(database, os.urandom(6).hex()) as scratch:
        file = scratch / "rows.parquet"
        rows = Collector(graph, lambda: file.open("wb"))
        search, outcome = list_matches(graph, pattern, options, rows, progress=progress)
        outcome.total_seconds = perf_counter() - started
        if outcome.status != "timeout":
            result = Result(outcome, [file if rows.table is None else rows.table], rows.nodes)
            query = FinishedQuery(QueryTask(name, "match", pattern.given, given), result)
            commit(database, Run(None, source, started_at, load_seconds, graph, scratch), [query])
    return search, [each for each in outcome.warnings if each not in pattern.warnings]
