"""The path cases of `analytics` beside a real Neo4j and Ladybug. All times are warm."""

import argparse
import re
import sys
from functools import partial
from itertools import groupby
from typing import Any

import neo4j

import graphsieve as gs
from examples.neo4j.server import VERSION

from .cases import Case, corpus_cases
from .databases import Ladybug, Neo4j
from .dialects import Data
from .measuring import machine, markdown_table
from .money import PATHS
from .neo4j import LIMIT_SECONDS, ours, own_server, replace_contents, shown, warm
from .payments import written

# Ladybug has its own words for these, and no path without an upper bound.
IN_LADYBUG = [
    (r":Account", ":N_Account"),
    (r"\*\]", "*1..30]"),
    (r"shortestPath\((.*)\*\.\.(\d+)(.*?\))\)", r"\1* SHORTEST 1..\2\3"),
    (
        r"\(\(x\)-\[t:PAID\]->\(y\) WHERE (.*)\)\{(\d+),(\d+)\}",
        r"-[:PAID* TRAIL \2..\3 (t, _ | WHERE \1)]->",
    ),
    (r"\[r:PAID\*(.*?)\]", r"[r:PAID* TRAIL \1]"),
    (r"range\(0, size\(r\) - 2\)", "range(1, length(r) - 1)"),
    (r"last\(r\)", "r[-1]"),
    (r"\br\[0\]", "r[1]"),
    (r"\br(\[.*?\])\.(\w+)", r"properties(rels(r), '\2')\1"),
    (r"size\(r\)", "length(r)"),
    (r"duration\(\{seconds: (\d+)\}\)", r"to_seconds(\1)"),
]


def ladybug_seconds(peer: Ladybug, case: Case) -> float | None:
    """None if it refuses the query."""
    text = case.pattern
    for old, new in IN_LADYBUG:
        text = re.sub(old, new, text)
    try:
        return warm(partial(peer.answer, text), partial(peer.answer, text), case)
    except RuntimeError as error:
        print(case.name, text, error, file=sys.stderr)
        return None


def table(driver: neo4j.Driver, only: str) -> str:
    chosen = (each for each in corpus_cases("analytics") if PATHS.search(each.pattern))
    rows: list[list[Any]] = []
    for path, cases in groupby((written(c) for c in chosen if only in c.name), lambda c: c.graph):
        graph = gs.load(path)
        data = Data(graph._storage)
        replace_contents(driver, data)
        for name in ("iban", "country"):
            driver.execute_query(f"CREATE INDEX IF NOT EXISTS FOR (a:Account) ON (a.{name})")
        driver.execute_query("CALL db.awaitIndexes()")
        server, ladybug = Neo4j(driver, LIMIT_SECONDS), Ladybug(data, LIMIT_SECONDS)
        for case in cases:
            runs = (partial(ours, graph, case), partial(server.answer, case.pattern))
            seconds = [*(warm(each, each, case) for each in runs), ladybug_seconds(ladybug, case)]
            rows.append([case.name, *map(shown, seconds)])
            print(*rows[-1], file=sys.stderr, flush=True)
    return markdown_table(["Case (milliseconds)", "graphsieve", "Neo4j", "Ladybug"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="the cases whose name holds this text")
    arguments = parser.parse_args()
    with own_server() as made:
        found = table(made, arguments.only)
    print(f"{machine()}, Neo4j {VERSION}\n\n{found}")
