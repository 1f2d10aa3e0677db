"""What each kind of task does with a graph."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from time import perf_counter

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...engine.binder.bind import bind
from ...engine.binder.bound import BoundPattern, Variable, names_of, variable_of
from ...engine.binder.clock import fixed_clock
from ...engine.cypher.run import QueryRun
from ...engine.operators.canonical import Canonical
from ...engine.operators.rows import members, with_ids
from ...engine.operators.search import Ending, Progress, Run, Search
from ...engine.patterns.binding import AnyPattern, bind_pattern
from ...engine.patterns.search import start_search
from ...engine.patterns.tally import tally
from ...engine.storage.indexed import Storage
from ...engine.tasks.estimate import estimate, shortfall
from ...engine.tasks.mining.census import census
from ...engine.tasks.mining.mine import supports
from ...engine.tasks.walk import walk
from ...schemas.errors import InputError, SearchTimeout
from ...schemas.inexact import EstimateOptions, WalkOptions
from ...schemas.mining import CensusOptions, MineOptions
from ...schemas.options import SearchOptions
from ...schemas.results import OUT_OF_MEMORY, Outcome, QueryTask
from ...schemas.sql import distinct_ignoring_case, renaming_warnings
from ...schemas.tables import Array
from ..results.collector import Collector, sql_columns
from .functions import resolved

Shard = tuple[int, int]
WHOLE: Shard = (0, 1)


@dataclass(frozen=True)
class Owner:
    """Tells from these columns which matches to keep, and stops at `limit` of those."""

    columns: Sequence[Variable]
    keeps: Callable[[Sequence[Array]], NDArray[np.bool_]]
    limit: int | None = None


def attempt(work: Callable[[], Outcome]) -> Outcome:
    """A query that fails has that as its outcome. An error in writing is no fault of its own."""
    started = perf_counter()
    try:
        outcome = work()
    except SearchTimeout as error:
        outcome = Outcome("timeout", error=str(error))
    except InputError as error:
        outcome = Outcome(error=str(error), bad_input=True)
    except MemoryError:
        outcome = Outcome(error=OUT_OF_MEMORY)
    outcome.total_seconds = perf_counter() - started
    outcome.search_seconds = outcome.search_seconds or outcome.total_seconds
    return outcome


def run_task(graph: Storage, task: QueryTask, shard: Shard, rows: Collector) -> Outcome:
    if task.error is not None:
        return Outcome(error=task.error, bad_input=True)
    with fixed_clock(task.now) as clock:
        if task.task in _OTHER_TASKS or task.is_tallied:
            outcome = attempt(lambda: _OTHER_TASKS.get(task.task, _tally)(graph, task, rows))
        else:
            outcome = attempt(lambda: _search(graph, task, shard, rows))
    outcome.read_clock = clock.was_read
    return outcome


def list_matches(
    graph: Storage,
    pattern: AnyPattern,
    options: SearchOptions,
    rows: Collector,
    shard: Shard = WHOLE,
    progress: Progress | None = None,
    owner: Owner | None = None,
) -> tuple[Run, Outcome]:
    columns = sql_columns(pattern)
    # A search for paths keeps the form with the lowest ids anyway.
    canonical = (
        Canonical(graph, pattern, columns)
        if options.unique and isinstance(pattern, BoundPattern)
        else None
    )
    canonical = canonical if canonical and canonical.has_symmetry else None
    listed = canonical.listed if canonical else columns
    own = len(listed)
    listed = [*listed, *(owner.columns if owner else ())]
    search = start_search(graph, pattern, options, listed, progress, numbered=True, shard=shard)
    kept = 0

    def owned(owner: Owner) -> Iterator[list[Array]]:
        nonlocal kept
        for found in search.indices():
            room = None if owner.limit is None else owner.limit - kept
            chosen = np.flatnonzero(owner.keeps(found[own:]))[:room]
            kept += len(chosen)
            if len(chosen):
                yield [each.take(chosen) for each in found[:own]]
            if kept == owner.limit:
                return

    def batches() -> Iterator[pa.RecordBatch]:
        for found in owned(owner) if owner else search.indices():
            indices, further = found, dict[str, Array]()
            if canonical and isinstance(search, Search):
                indices, further = canonical.rows(search, found)
            for column, numbers in zip(columns, indices, strict=False):
                for element, each in members(column, numbers):
                    rows.touch(element, each)
            yield (
                with_ids(graph, columns, indices, further)
                if canonical or owner
                else search.with_ids(indices)
            )

    hidden = range(len(columns), len(listed))
    rows.write(pa.schema(f for n, f in enumerate(search.schema) if n not in hidden), batches())
    outcome = _with_rows(
        _outcome(search, "limit" if owner and kept == owner.limit else None), columns
    )
    if owner:
        outcome.count, outcome.divisor = kept, 1
    outcome.warnings += renaming_warnings([variable.name for variable in pattern.variables])
    return search, outcome


def _outcome(search: Run, ending: Ending | None = None) -> Outcome:
    ending = ending or search.ending
    assert ending is not None
    return Outcome(
        status=ending,
        count=search.count,
        divisor=search.divisor,
        search_seconds=search.seconds,
        error=str(search.timeout_error()) if ending == "timeout" else None,
        warnings=list(search.warnings),
    )


def _with_rows(outcome: Outcome, columns: Sequence[Variable] = ()) -> Outcome:
    nodes, edges = names_of(columns)
    return replace(outcome, has_rows=True, node_columns=nodes, edge_columns=edges)


def _for_sql(table: pa.Table) -> pa.Table:
    return table.rename_columns(distinct_ignoring_case(table.column_names))


def _search(graph: Storage, task: QueryTask, shard: Shard, rows: Collector) -> Outcome:
    started = perf_counter()
    options = SearchOptions.from_keywords(task.options)
    pattern = bind_pattern(graph, task.pattern, options)
    binding_seconds = perf_counter() - started
    if task.task == "match":
        _, outcome = list_matches(graph, pattern, options, rows, shard)
    else:
        deciding = task.task == "exists"
        options = replace(options, limit=1) if deciding else options
        search = start_search(graph, pattern, options, shard=shard)
        search.finish()
        outcome = _outcome(search)
        if deciding and outcome.status == "limit":
            outcome.status = "complete"
    outcome.search_seconds += binding_seconds
    return outcome


def _tally(graph: Storage, task: QueryTask, rows: Collector) -> Outcome:
    keywords = dict(task.options)
    by, latest = keywords.pop("by", None), keywords.pop("latest", None)
    options = SearchOptions.from_keywords(keywords)
    pattern = bind_pattern(graph, task.pattern, options, tallied=True)
    counting = tally(graph, pattern, options, by, latest)
    if counting.is_by_graph and task.into is not None:
        raise InputError("into gathers counts by node or by edge, and not by graph. Leave it out.")
    table, numbers = counting.run()
    rows.write_table(table)
    rows.touch(counting.column.element, numbers)
    outcome = _with_rows(
        _outcome(counting.search), [] if counting.is_by_graph else [counting.column]
    )
    outcome.warnings += counting.warnings
    return outcome


def _cypher(graph: Storage, task: QueryTask, rows: Collector) -> Outcome:
    run = QueryRun(graph, str(task.pattern), SearchOptions.from_keywords(task.options))
    sizes = []

    def tables() -> Iterator[pa.Table]:
        for part in run.parts():
            for element, arrays in part.touched.items():
                for numbers in arrays:
                    rows.touch(element, numbers)
            sizes.append(len(part.table))
            yield _for_sql(part.table)

    rows.write_parts(tables())
    named = zip(distinct_ignoring_case(run.names), run.types, strict=True)
    columns = [each for name, kind in named if (each := variable_of(name, kind, 0))]
    warnings = run.warnings + renaming_warnings(run.names, "result")
    return _with_rows(Outcome("complete", sum(sizes), warnings=warnings), columns)


def _walk(graph: Storage, task: QueryTask, rows: Collector) -> Outcome:
    keywords = dict(task.options)
    walking = resolved(WalkOptions.taken_from(keywords), Path(task.folder))
    walked = walk(graph, task.pattern, SearchOptions.from_keywords(keywords), walking)
    rows.write_table(_for_sql(walked.walks.table))
    columns = sql_columns(walked.pattern)
    for column, numbers in zip(columns, walked.indices, strict=True):
        rows.touch(column.element, numbers)
    outcome = Outcome(
        "complete" if walked.walks.complete else "sampled",
        len(walked.walks.table),
        summary=walked.summary(),
        warnings=walked.pattern.warnings + renaming_warnings(walked.walks.table.column_names),
    )
    return _with_rows(outcome, columns)


def _estimate(graph: Storage, task: QueryTask, rows: Collector) -> Outcome:
    keywords = dict(task.options)
    estimating = EstimateOptions.taken_from(keywords)
    options = SearchOptions.from_keywords(keywords)
    pattern = bind(graph, task.pattern, options)
    found = estimate(graph, pattern, options, estimating)
    rows.write_table(pa.table(found))
    return Outcome(
        "complete" if found.exact else "sampled",
        found.estimate if found.exact else None,
        summary=asdict(found),
        warnings=[*pattern.warnings, *filter(None, [shortfall(found)])],
        has_rows=True,
    )


def _census(graph: Storage, task: QueryTask, rows: Collector) -> Outcome:
    table = census(graph, CensusOptions.from_keywords(task.options))
    rows.write_table(table)
    return Outcome("complete", len(table), has_rows=True)


def _supports(graph: Storage, task: QueryTask, rows: Collector) -> Outcome:
    """Some candidates of one level of `mine`, which the driver grows."""
    keywords = dict(task.options)
    forms = keywords.pop("forms")
    options = MineOptions.from_keywords(keywords)
    found = supports(graph, options, forms, options.timeout)
    return Outcome("complete", summary={"supports": found})


_OTHER_TASKS: dict[str, Callable[[Storage, QueryTask, Collector], Outcome]] = {
    "cypher": _cypher,
    "walk": _walk,
    "estimate": _estimate,
    "census": _census,
    "supports": _supports,
}
