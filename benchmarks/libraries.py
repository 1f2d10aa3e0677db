"""The peers from PyPI, on counting cases. Each runs in a process that can be ended.

They cannot drop symmetric matches by themselves, so the databases get order conditions and the
libraries' counts are divided.
"""

import multiprocessing
import signal
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from time import perf_counter
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from .problems import Answer, Problem, Simple

Count = Callable[[Problem, float], int]

_GRACE_SECONDS = 0.1


def _igraph(graph: Simple) -> Count:
    import igraph

    target = igraph.Graph(len(graph.labels), graph.edges)

    def count(problem: Problem, seconds: float) -> int:
        pattern = igraph.Graph(len(problem.pattern.labels), problem.pattern.edges)
        colours = {"color1": graph.labels, "color2": problem.pattern.labels}
        found = 0
        if problem.induced:
            found = len(target.get_subisomorphisms_lad(pattern, induced=True))
        elif problem.limit is None:
            found = target.count_subisomorphisms_vf2(pattern, **colours)
        else:

            def go_on(*_: object) -> bool:
                nonlocal found
                found += 1
                return found != problem.limit

            target.subisomorphic_vf2(pattern, callback=go_on, **colours)
        return found // (len(_symmetries(problem)) or 1)

    return count


def _rustworkx(graph: Simple) -> Count:
    import rustworkx

    def built(simple: Simple) -> Any:
        made = rustworkx.PyGraph()
        made.add_nodes_from(simple.labels)
        made.add_edges_from_no_data(simple.edges)
        return made

    target = built(graph)

    def count(problem: Problem, seconds: float) -> int:
        mappings = rustworkx.vf2_mapping(
            target,
            built(problem.pattern),
            node_matcher=int.__eq__ if problem.is_labeled else None,
            subgraph=True,
            induced=problem.induced,
            id_order=False,
        )
        return sum(1 for _ in islice(mappings, problem.limit)) // (len(_symmetries(problem)) or 1)

    return count


def _duckdb(graph: Simple) -> Count:
    import duckdb

    database = duckdb.connect(config={"memory_limit": "8GB", "temp_directory": ""})
    database.execute("SET enable_progress_bar = false")
    both = [*graph.edges, *((t, s) for s, t in graph.edges)]
    columns = [(s, t, graph.labels[s], graph.labels[t]) for s, t in both]
    database.register("given", pa.table(list(zip(*columns, strict=True)), ["s", "t", "ls", "lt"]))
    database.execute("CREATE TABLE edges AS FROM given ORDER BY ls, lt")

    def count(problem: Problem, seconds: float) -> int:
        place: dict[int, str] = {}
        pattern, tests = problem.pattern, []
        for number, edge in enumerate(pattern.edges):
            for node, end in zip(edge, "st", strict=True):
                place.setdefault(node, f"e{number}.{end}")
                tests += [f"e{number}.{end} = {place[node]}"]
                tests += [f"e{number}.l{end} = {pattern.labels[node]}"]
        tests += [f"{place[a]} {test} {place[b]}" for a, test, b in _node_tests(problem)]
        tests += [
            f"NOT EXISTS (FROM edges WHERE s = {place[a]} AND t = {place[b]})"
            for a, b in _absent_edges(problem)
        ]
        tables = ", ".join(f"edges AS e{number}" for number in range(len(pattern.edges)))
        limit = f"LIMIT {problem.limit}" if problem.limit else ""
        statement = f"SELECT count(*) FROM (FROM {tables} WHERE {' AND '.join(tests)} {limit})"
        return int(database.execute(statement).fetchall()[0][0])

    return count


def _ladybug(graph: Simple) -> Count:
    import ladybug

    database = ladybug.Connection(ladybug.Database(buffer_pool_size=8 << 30))
    database.execute("CREATE NODE TABLE V (n INT64, l INT64, PRIMARY KEY (n))")
    database.execute("CREATE REL TABLE E (FROM V TO V)")
    both = [*graph.edges, *((t, s) for s, t in graph.edges)]
    with tempfile.TemporaryDirectory() as folder:
        for table, rows in (("V", list(enumerate(graph.labels))), ("E", both)):
            file = Path(folder) / f"{table}.parquet"
            pq.write_table(pa.table(list(zip(*rows, strict=True)), ["a", "b"]), file)
            database.execute(f"COPY {table} FROM '{file}'")

    def count(problem: Problem, seconds: float) -> int:
        pattern = problem.pattern
        paths = ", ".join(f"(v{s}:V)-[:E]->(v{t}:V)" for s, t in pattern.edges)
        tests = [f"v{a}.n {test} v{b}.n" for a, test, b in _node_tests(problem)]
        if problem.is_labeled:
            tests += [f"v{node}.l = {label}" for node, label in enumerate(pattern.labels)]
        tests += [f"NOT EXISTS {{ MATCH (v{a})-[:E]->(v{b}) }}" for a, b in _absent_edges(problem)]
        limit = f"WITH v0.n AS n LIMIT {problem.limit}" if problem.limit else ""
        database.set_query_timeout(int(seconds * 1000) + 1)
        result: Any = database.execute(
            f"MATCH {paths} WHERE {' AND '.join(tests) or 'true'} {limit} RETURN count(*)"
        )
        return int(result.get_all()[0][0])

    return count


def _symmetries(problem: Problem) -> list[list[int]]:
    if not problem.unique:
        return []
    import igraph

    labels = problem.pattern.labels
    pattern = igraph.Graph(len(labels), problem.pattern.edges)
    return list(pattern.get_automorphisms_vf2(labels, labels))


def _node_tests(problem: Problem) -> list[tuple[int, str, int]]:
    labels, group = problem.pattern.labels, _symmetries(problem)
    ordered = set()
    for node in range(len(labels)):
        ordered |= {(node, images[node]) for images in group}
        group = [images for images in group if images[node] == node]
    return [
        (a, "<" if (a, b) in ordered else "<>", b)
        for a, b in combinations(range(len(labels)), 2)
        if labels[a] == labels[b] and ((a, b) in ordered or (a, b) not in problem.pattern.edges)
    ]


def _absent_edges(problem: Problem) -> list[tuple[int, int]]:
    pairs = combinations(range(len(problem.pattern.labels)), 2) if problem.induced else ()
    return [pair for pair in pairs if pair not in problem.pattern.edges]


_LOADERS = {"igraph": _igraph, "rustworkx": _rustworkx, "DuckDB": _duckdb, "Ladybug": _ladybug}


def _serve(name: str, graph: Simple, pipe: Connection) -> None:
    count = _LOADERS[name](graph)
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    pipe.send("loaded")
    while True:
        try:
            bare, seconds = pipe.recv()
        except EOFError:
            return
        problem, answer = replace(bare, graph=graph), None
        with suppress(Exception, KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, seconds)
            started = perf_counter()
            answer = Answer(count(problem, seconds), perf_counter() - started)
            signal.setitimer(signal.ITIMER_REAL, 0)
        signal.setitimer(signal.ITIMER_REAL, 0)
        pipe.send(answer)


class Library:
    """Its process holds one graph, and is ended if it does not stop when its time is up."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload([__name__, "igraph", "rustworkx", "ladybug", "duckdb"])
        self._process: BaseProcess | None = None
        self._loaded: int | None = None

    def takes(self, problem: Problem) -> bool:
        return True

    def solve(self, problem: Problem, seconds: float) -> Answer | None:
        if self._loaded != problem.graph.key:
            self._start(problem.graph)
        self._pipe.send((replace(problem, graph=Simple([], [])), seconds))
        with suppress(EOFError):
            if self._pipe.poll(seconds + _GRACE_SECONDS):
                answer: Answer | None = self._pipe.recv()
                return answer
        self._end()
        return None

    def _start(self, graph: Simple) -> None:
        self._end()
        self._pipe, theirs = self._context.Pipe()
        arguments = (self.name, Simple(graph.labels, graph.edges), theirs)
        self._process = self._context.Process(target=_serve, args=arguments, daemon=True)
        self._process.start()
        theirs.close()
        self._pipe.recv()
        self._loaded = graph.key

    def _end(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()
        self._process = self._loaded = None


def libraries() -> list[Library]:
    return list(map(Library, _LOADERS))
