"""Each kind of search, as the parts of its answer: a head, any rows, and a result."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

import pyarrow as pa

from ..connectors.writers.lines import json_arrays
from ..engine import _core
from ..engine.binder.bind import bind
from ..engine.binder.bound import Variable
from ..engine.operators.search import Run
from ..engine.operators.supports import Supports
from ..engine.patterns.binding import AnyPattern, bind_pattern
from ..engine.patterns.paths import PathPattern
from ..engine.patterns.search import start_search
from ..engine.patterns.tally import tally
from ..engine.tasks.estimate import estimate as run_estimate
from ..engine.tasks.walk import walk as run_walk
from ..schemas.errors import InputError
from ..schemas.http import CountRequest, EstimateRequest, MatchRequest, SearchRequest, WalkRequest
from ..schemas.inexact import DEFAULT_ESTIMATE_SECONDS, EstimateOptions, WalkOptions
from ..schemas.options import SearchOptions
from ..schemas.tables import Array
from .catalog import CatalogEntry
from .values import as_parameter

# Rows come as JSON text, each with a comma before it.
Parts = Iterator[dict[str, Any] | bytes]

# So few that the first reach a reader at once, and that a reader who stops has wasted little.
_ROWS_PER_PART = 2000


def _options(request: SearchRequest, most_seconds: float) -> SearchOptions:
    if (request.timeout or 0) > most_seconds:
        raise InputError(
            f"timeout is {request.timeout:g} s, and this server allows {most_seconds:g}. Lower it, "
            "or raise the server's --timeout."
        )
    given = {name: value for name, value in request if name in SearchOptions.declared()}
    return SearchOptions.from_keywords(
        given
        | {
            "timeout": request.timeout or most_seconds,
            "threads": request.threads and min(request.threads, _core.usable_threads()),
            "params": {name: as_parameter(each) for name, each in (request.params or {}).items()},
        }
    )


def _head(
    held: CatalogEntry,
    bound: AnyPattern,
    names: Sequence[str] = (),
    supports: Sequence[Variable] = (),
) -> dict[str, Any]:
    kinds = {variable.name: variable.kind for variable in bound.variables}
    columns = [(name, kinds.get(name, "value")) for name in names]
    columns += [("", each.kind) for each in supports]
    return {
        "columns": columns,
        "warnings": bound.warnings,
        "unknown": bound.unknown,
        "metadata": held.metadata,
    }


def _rows(columns: Sequence[Array]) -> Parts:
    batch = pa.RecordBatch.from_arrays(list(columns), names=[""] * len(columns))
    for start in range(0, len(batch), _ROWS_PER_PART):
        yield json_arrays(batch[start : start + _ROWS_PER_PART])


def _result(search: Run) -> dict[str, Any]:
    search.raise_if_timed_out()
    complete = search.ending == "complete"
    return {
        "result": {"count": search.count, "complete": complete, "search_seconds": search.seconds}
    }


def count(held: CatalogEntry, request: CountRequest, most_seconds: float) -> Parts:
    options = _options(request, most_seconds)
    tallied = request.by is not None or request.latest is not None
    bound = bind_pattern(held.graph, request.pattern, options, tallied=tallied)
    if tallied:
        counting = tally(held.graph, bound, options, request.by, request.latest)
        yield _head(held, bound) | {
            "columns": list(zip(counting.names, counting.kinds, strict=True)),
            "warnings": bound.warnings + counting.warnings,
        }
        for batch in counting.run()[0].to_batches():
            yield from _rows(batch.columns)
        yield _result(counting.search)
        return
    yield _head(held, bound)
    search = start_search(held.graph, bound, options)
    search.finish()
    yield _result(search)


def match(held: CatalogEntry, request: MatchRequest, most_seconds: float) -> Parts:
    graph, options = held.graph, _options(request, most_seconds)
    bound = bind_pattern(graph, request.pattern, options)
    if isinstance(bound, PathPattern):
        lists = bound.supports if request.supports else []
        search = start_search(graph, bound, options, [*bound.variables, *lists])
        yield _head(held, bound, [each.name for each in bound.variables], lists)
        for batch in search.batches():
            yield from _rows(batch.columns)
        yield _result(search)
        return
    supports = Supports(graph, bound, options.mode == "cypher") if request.supports else None
    shown, unnamed = bound.variables, supports.listed if supports else []
    search = start_search(graph, bound, options, [*shown, *unnamed], numbered=True)
    # A near match has further columns, after those that are listed.
    listed = len(search.columns)
    kept = [n for n in range(len(search.schema)) if not len(shown) <= n < listed]
    yield _head(
        held, bound, [search.schema.names[n] for n in kept], supports.all if supports else ()
    )
    for indices in search.indices():
        columns = search.with_ids(indices).select(kept).columns
        if supports is not None:
            columns += supports.ids(
                {v.slot: each for v, each in zip(search.columns, indices, strict=False)}
            )
        yield from _rows(columns)
    yield _result(search)


def walk(held: CatalogEntry, request: WalkRequest, most_seconds: float) -> Parts:
    walking = WalkOptions.taken_from(request.model_dump(exclude_none=True))
    walked = run_walk(held.graph, request.pattern, _options(request, most_seconds), walking)
    table = walked.walks.table.combine_chunks()
    supports = Supports(held.graph, walked.pattern, False) if request.supports else None
    # A reader that stops early must still learn that it has a sample.
    yield _head(held, walked.pattern, table.column_names, supports.all if supports else ()) | {
        "summary": walked.summary()
    }
    if len(table):
        yield from _rows(
            table.to_batches()[0].columns + (supports.ids(walked.by_slot) if supports else [])
        )
    yield {"result": walked.summary() | {"count": len(table)}}


def estimate(held: CatalogEntry, request: EstimateRequest, most_seconds: float) -> Parts:
    options = _options(request, most_seconds)
    budget = request.timeout or min(most_seconds, DEFAULT_ESTIMATE_SECONDS)
    bound = bind(held.graph, request.pattern, options)
    yield _head(held, bound)
    estimating = EstimateOptions.taken_from(request.model_dump(exclude_none=True))
    found = run_estimate(held.graph, bound, replace(options, timeout=budget), estimating)
    yield {"result": asdict(found)}
