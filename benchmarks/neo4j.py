"""Export speed from a real Neo4j, and warm queries beside Neo4j, Ladybug and DuckDB."""

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from statistics import geometric_mean
from typing import Any

import neo4j

import graphsieve as gs
from examples.neo4j.server import VERSION, running
from graphsieve.connectors.neo4j.importing import import_graph
from graphsieve.engine.storage.elements import tables_of
from graphsieve.schemas.sources import unreported

from .cases import Case, corpus_cases
from .databases import DuckDB, GaveUp, Ladybug, Neo4j
from .dialects import Data, Translation
from .main_job import FACEBOOK, FOUR_CLIQUE, FOUR_CLIQUES
from .measuring import machine, markdown_table, require_equal, timed

# A peer that needs longer is counted as if it had needed just this.
LIMIT_SECONDS = 15
# Runs are repeated for about this long, first to warm up and then to measure.
REPEAT_SECONDS = 0.5
QUERY_SUITES = ("cypher", "analytics")
PEERS = ("Neo4j", "Ladybug", "DuckDB")


@dataclass
class Measured:
    case: Case
    cyclic: bool
    seconds: dict[str, float]


def cases() -> list[Case]:
    facebook = partial(Case, "motifs", graph=FACEBOOK, options={"unique": True})
    return sorted(
        [
            *corpus_cases("property", "cypher"),
            facebook(name="facebook-triangles", pattern="(a)--(b)--(c)--(a)", answer=1_612_010),
            facebook(name="facebook-four-cliques", pattern=FOUR_CLIQUE, answer=FOUR_CLIQUES),
        ],
        key=lambda case: case.graph,
    )


def warm(first: Callable[[], Any], again: Callable[[], Any], case: Case) -> float:
    try:
        seconds, rows = timed(first)
    except GaveUp:
        return LIMIT_SECONDS
    require_equal(rows, case.answer if case.suite in QUERY_SUITES else [[case.answer]], case.name)
    for _ in range(2 if seconds < LIMIT_SECONDS / 6 else 0):
        seconds, _ = timed(again, max(1, min(50, int(REPEAT_SECONDS / seconds))))
    return seconds


def ours(graph: gs.Graph, case: Case) -> list[list[Any]]:
    if case.suite in QUERY_SUITES:
        return [list(row.values()) for row in graph.cypher(case.pattern).to_pylist()]
    return [[graph.count(case.pattern, **case.options)]]


def exported(driver: neo4j.Driver, case: Case) -> list[list[Any]]:
    return ours(gs.load(driver, patterns=[case.pattern]), case)


def is_cyclic(translation: Translation) -> bool:
    outline = translation.stages[0][1][0]
    return len(outline.edges) >= len(outline.nodes)


def replace_contents(driver: neo4j.Driver, data: Data) -> None:
    with driver.session() as session:
        for element in ("()-[x]->()", "(x)"):
            session.run(f"MATCH {element} CALL (x) {{ DELETE x }} IN TRANSACTIONS").consume()
    tables = tables_of(data.storage, True)
    assert tables.nodes is not None
    nodes = replace(tables.nodes, ids=data.nodes["n"])
    import_graph(replace(tables, nodes=nodes), driver, None, "n", False, unreported)


def queries(driver: neo4j.Driver, only: str) -> Iterator[Measured]:
    for path, group in groupby(
        (case for case in cases() if only in case.name), lambda case: case.graph
    ):
        graph = gs.load(path)
        data = Data(graph._storage)
        replace_contents(driver, data)
        peers: list[Any] = [
            Neo4j(driver, LIMIT_SECONDS),
            Ladybug(data, LIMIT_SECONDS),
            DuckDB(data, LIMIT_SECONDS),
        ]
        for case in group:
            translation = Translation(
                data, case.pattern, None if case.suite == "cypher" else case.options
            )
            run = partial(ours, graph, case)
            seconds = {"graphsieve": warm(run, run, case)}
            for label, peer in zip(PEERS, peers, strict=True):
                statement = peer.state(translation)
                seconds[label] = warm(
                    partial(peer.first_answer, statement), partial(peer.answer, statement), case
                )
            run = partial(exported, driver, case)
            seconds["export"] = warm(run, run, case)
            print(case.name, seconds, file=sys.stderr, flush=True)
            yield Measured(case, is_cyclic(translation), seconds)


def shown(seconds: float | None) -> str:
    if seconds is None:
        return "refused"
    return f"over {LIMIT_SECONDS},000" if seconds == LIMIT_SECONDS else f"{seconds * 1e3:,.1f}"


def report(results: list[Measured]) -> str:
    def ratio(chosen: list[Measured], peers: tuple[str, ...], own: str = "graphsieve") -> str:
        each = [min(r.seconds[peer] for peer in peers) / r.seconds[own] for r in chosen]
        return f"{geometric_mean(each):.1f}x" if each else ""

    columns = ["graphsieve", *PEERS, "export"]
    rows = [
        [r.case.name, "yes" * r.cyclic, *(shown(r.seconds[c]) for c in columns)] for r in results
    ]
    groups = [("Cyclic", [r for r in results if r.cyclic]), ("All", results)]
    means = [
        [
            label,
            ratio(chosen, PEERS[:1]),
            ratio(chosen, PEERS[1:]),
            ratio(chosen, PEERS[:1], "export"),
        ]
        for label, chosen in groups
    ]
    return "\n\n".join(
        [
            markdown_table(
                [
                    "Cases",
                    "Over Neo4j",
                    "Over the better of Ladybug and DuckDB",
                    "Over Neo4j, with the export",
                ],
                means,
            ),
            markdown_table(
                ["Case (milliseconds)", "Cyclic", *columns[:-1], "graphsieve with the export"], rows
            ),
        ]
    )


def export_speed(driver: neo4j.Driver) -> str:
    nodes, relationships = 200_000, 2_000_000
    with driver.session() as session:
        made = session.run(
            "UNWIND range(1, $n) AS n CREATE (a:Account {n: n}) RETURN collect(id(a))", n=nodes
        )
        first = min(made.values()[0][0])
        session.run(
            "UNWIND range(1, $count) AS i CALL (i) { "
            "WITH $first + toInteger(rand() ^ 3 * $n) AS s, $first + toInteger(rand() * $n) AS t "
            "MATCH (a) WHERE id(a) = s MATCH (b) WHERE id(b) = t "
            "CREATE (a)-[:PAID {amount: rand()}]->(b) } IN TRANSACTIONS OF 50000 ROWS",
            count=relationships,
            first=first,
            n=nodes,
        ).consume()
    gs.load(driver)  # warms the server up
    rows = []
    pulls: list[tuple[str, list[str] | None]] = [
        ("No properties", []),
        ("All properties: one on each node and relationship", None),
    ]
    for label, properties in pulls:
        seconds, graph = timed(partial(gs.load, driver, properties=properties), 3)
        require_equal(graph.edge_count, relationships, "the export")
        rows.append([label, f"{seconds:.1f}", f"{relationships / seconds:,.0f}"])
    return markdown_table(["Export of 2 million relationships", "Seconds", "Relationships/s"], rows)


@contextmanager
def own_server() -> Iterator[neo4j.Driver]:
    with running(heap="6g", page_cache="2g", quick_start=False) as server:
        os.environ.update(server.environment)
        auth = ("neo4j", server.password)
        with neo4j.GraphDatabase.driver(
            server.url, auth=auth, notifications_min_severity="OFF"
        ) as driver:
            yield driver


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["export", "queries"])
    parser.add_argument("--only", default="", help="the cases whose name holds this text")
    arguments = parser.parse_args()
    with own_server() as made:
        found = (
            export_speed(made)
            if arguments.part == "export"
            else report(list(queries(made, arguments.only)))
        )
    print(f"{machine()}, Neo4j {VERSION}\n\n{found}")
