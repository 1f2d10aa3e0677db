"""Stores one search in a results database, as a job of one query would but without Beam."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from time import perf_counter

from ..engine.binding.bound import BoundPattern, Variable
from ..engine.search import Search
from ..schemas.results import QueryTask
from .loader import Run, commit
from .parts import parts_beside
from .worker import sql_columns, write_matches


def store_query(
    start: Callable[[Sequence[Variable], bool], Search],
    pattern: BoundPattern,
    database: Path,
    name: str,
    pattern_text: str,
    source: str,
    load_seconds: float,
) -> tuple[Search, list[str]]:
    """Returns the search, which has ended, and warnings. One that timed out is not stored.

    `start` takes the columns and whether the search is numbered.
    """
    started_at, started = dt.datetime.now(dt.UTC), perf_counter()
    columns, renamed = sql_columns(pattern)
    search = start(columns, True)
    options = {key: value for key, value in asdict(search.options).items() if value is not None}
    task = QueryTask(0, name, "match", pattern_text, "", False, options)
    with parts_beside(database) as parts:
        outcome = write_matches(search, parts, task.index)
        outcome.warnings += renamed
        outcome.total_seconds = perf_counter() - started
        if outcome.status != "timeout":
            run = Run(
                None, source, started_at, load_seconds, search.graph, parts, [(task, outcome)]
            )
            commit(database, run)
    return search, renamed
