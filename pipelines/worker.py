"""What a worker does with one query: search, and leave the rows and the outcome as parts."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from time import perf_counter

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..connectors.writers import write_rows, write_table
from ..engine.binding.bind import bind
from ..engine.binding.bound import BoundPattern, Variable
from ..engine.cypher.run import run_query
from ..engine.elements import distinct_ignoring_case
from ..engine.estimate import estimate, shortfall
from ..engine.search import Search
from ..engine.storage import Element, Storage
from ..engine.tally import tallied_variable, tally
from ..engine.walk import walk
from ..schemas.errors import GraphsieveError, InputError, SearchTimeout
from ..schemas.inexact import DEFAULT_RELATIVE_ERROR, WalkOptions
from ..schemas.options import SearchOptions
from ..schemas.results import Outcome, QueryTask
from ..schemas.tables import Array
from .functions import resolved
from .parts import Parts
from .sources import open_pattern, open_query


def run_task(graph: Storage, task: QueryTask, parts: Parts) -> None:
    """A query that fails has that as its outcome, and does not stop the others."""
    started = perf_counter()
    try:
        outcome = _TASKS.get(task.task, _search)(graph, task, parts)
    except SearchTimeout as error:
        outcome = Outcome("timeout", error=str(error))
    except GraphsieveError as error:
        outcome = Outcome(error=str(error), bad_input=isinstance(error, InputError))
    except MemoryError:
        outcome = Outcome(error="out of memory. Narrow the pattern, or use fewer threads.")
    outcome.total_seconds = perf_counter() - started
    parts.write_outcome(task.index, outcome)


def sql_columns(pattern: BoundPattern) -> tuple[list[Variable], list[str]]:
    """The variables under names that SQL tells apart, and a warning for each that changed."""
    names = distinct_ignoring_case(variable.name for variable in pattern.variables)
    pairs = list(zip(pattern.variables, names, strict=True))
    return [replace(variable, name=name) for variable, name in pairs], [
        f"SQL ignores case, so the variable {variable.name!r} is the column {name!r}."
        for variable, name in pairs
        if name != variable.name
    ]


def write_matches(search: Search, parts: Parts, index: int) -> Outcome:
    graph = search.graph
    touched = np.zeros(graph.node_count, dtype=bool)

    def batches() -> Iterator[pa.RecordBatch]:
        for indices in search.indices():
            for column, numbers in zip(search.columns, indices, strict=False):
                _touch(touched, graph, column.element, numbers)
            yield search.with_ids(indices)

    write_rows(parts.rows(index), search.schema, batches())
    parts.write_nodes(index, np.flatnonzero(touched))
    return _outcome(search)


def _search(graph: Storage, task: QueryTask, parts: Parts) -> Outcome:
    started = perf_counter()
    keywords = dict(task.options)
    by = keywords.pop("by", None)
    options = SearchOptions.from_keywords(keywords)
    pattern = bind(graph, open_pattern(task.pattern, task.undirected, Path(task.folder)), options)
    binding_seconds = perf_counter() - started
    if task.task == "match":
        columns, renamed = sql_columns(pattern)
        outcome = write_matches(
            Search(graph, pattern, options, columns, numbered=True), parts, task.index
        )
        outcome.warnings += renamed
    elif by is not None:
        variable = tallied_variable(pattern, options, by)
        search = Search(graph, pattern, options, by=variable)
        table, nodes = tally(search, variable)
        write_table(parts.rows(task.index), table)
        parts.write_nodes(task.index, nodes.to_numpy())
        outcome = replace(_outcome(search), has_rows=True, node_columns=[variable.name])
    else:
        deciding = task.task == "exists"
        search = Search(graph, pattern, replace(options, limit=1) if deciding else options)
        search.finish()
        outcome = _outcome(search)
        if deciding and outcome.status == "limit":
            outcome.status = "complete"
    outcome.search_seconds += binding_seconds
    return outcome


def _answer(graph: Storage, task: QueryTask, parts: Parts) -> Outcome:
    started = perf_counter()
    text = open_query(task.pattern, Path(task.folder))
    result = run_query(graph, text, SearchOptions.from_keywords(task.options))
    seconds = perf_counter() - started
    names = distinct_ignoring_case(result.table.column_names)
    write_table(parts.rows(task.index), result.table.rename_columns(names))
    touched = np.zeros(graph.node_count, dtype=bool)
    for element, arrays in result.touched.items():
        for numbers in arrays:
            _touch(touched, graph, element, numbers)
    parts.write_nodes(task.index, np.flatnonzero(touched))
    columns = list(zip(names, result.elements, strict=True))
    return Outcome(
        status="complete",
        count=len(result.table),
        search_seconds=seconds,
        warnings=result.warnings,
        has_rows=True,
        node_columns=[name for name, element in columns if element == "node"],
        edge_columns=[name for name, element in columns if element == "edge"],
    )


def _walk(graph: Storage, task: QueryTask, parts: Parts) -> Outcome:
    started, keywords, folder = perf_counter(), dict(task.options), Path(task.folder)
    walking = resolved(WalkOptions.taken_from(keywords), folder)
    pattern = open_pattern(task.pattern, task.undirected, folder)
    walked = walk(graph, pattern, SearchOptions.from_keywords(keywords), walking)
    seconds, table = perf_counter() - started, walked.walks.table
    write_table(
        parts.rows(task.index), table.rename_columns(distinct_ignoring_case(table.column_names))
    )
    columns, renamed = sql_columns(walked.pattern)
    touched = np.zeros(graph.node_count, dtype=bool)
    for column, numbers in zip(columns, walked.indices, strict=True):
        _touch(touched, graph, column.element, numbers)
    parts.write_nodes(task.index, np.flatnonzero(touched))
    return Outcome(
        status="complete" if walked.walks.complete else "sampled",
        count=len(table),
        search_seconds=seconds,
        summary=walked.summary(),
        warnings=walked.pattern.warnings + renamed,
        has_rows=True,
        node_columns=[column.name for column in columns if column.element == "node"],
        edge_columns=[column.name for column in columns if column.element == "edge"],
    )


def _estimate(graph: Storage, task: QueryTask, parts: Parts) -> Outcome:
    started, keywords = perf_counter(), dict(task.options)
    relative_error = keywords.pop("relative_error", DEFAULT_RELATIVE_ERROR)
    options = SearchOptions.from_keywords(keywords)
    pattern = bind(graph, open_pattern(task.pattern, task.undirected, Path(task.folder)), options)
    found = estimate(graph, pattern, options, relative_error)
    seconds = perf_counter() - started
    write_table(parts.rows(task.index), pa.table(found))
    parts.write_nodes(task.index, np.arange(0))
    return Outcome(
        status="complete" if found.exact else "sampled",
        count=found.estimate if found.exact else None,
        search_seconds=seconds,
        summary=asdict(found),
        warnings=[*pattern.warnings, *filter(None, [shortfall(found)])],
        has_rows=True,
    )


_TASKS = {"cypher": _answer, "walk": _walk, "estimate": _estimate}


def _touch(nodes: NDArray[np.bool_], graph: Storage, element: Element, numbers: Array) -> None:
    numbers = numbers.drop_null()
    ends = (graph.index[end].take(numbers) for end in ("sources", "targets"))
    for each in [numbers] if element == "node" else ends:
        nodes[each.to_numpy()] = True


def _outcome(search: Search) -> Outcome:
    ending = search.ending
    assert ending is not None
    return Outcome(
        status=ending,
        count=search.count,
        search_seconds=search.seconds,
        error=str(search.timeout_error()) if ending == "timeout" else None,
        warnings=list(search.pattern.warnings),
        has_rows=bool(search.columns),
        node_columns=[column.name for column in search.columns if column.element == "node"],
        edge_columns=[column.name for column in search.columns if column.element == "edge"],
    )
