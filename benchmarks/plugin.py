"""A cyclic pattern through the Neo4j procedure, beside plain Cypher. Run `make plugin` first."""

import os
import secrets
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import neo4j

import graphsieve as gs
from examples.neo4j.server import PLUGIN, free_port, running
from graphsieve.pipelines.results.neo4j import copy_to_neo4j
from graphsieve.schemas.sources import unreported

from .measuring import CORPUS, GRAPHSIEVE, machine, markdown_table, require_equal, timed

RING = (
    "(a)-[x]->(b)-[y]->(c)-[z]->(a) "
    "WHERE x.time < y.time AND y.time < z.time AND z.time - x.time <= 2592000"
)
_RETURNED = "RETURN count(*), sum({0}x.rating + {0}y.rating + {0}z.rating)"


def measure(session: neo4j.Session) -> list[list[str]]:
    def run(query: str) -> list[list[Any]]:
        return session.run(query, ring=RING).values()

    def warm(query: str, repeats: int) -> tuple[float, list[list[Any]]]:
        timed(partial(run, query), repeats)
        return timed(partial(run, query), repeats)

    plain, expected = warm(f"MATCH {RING} {_RETURNED.format('')}", 3)
    projecting, _ = warm("CALL graphsieve.project('g', {properties: ['time']})", 5)
    matching = "CALL graphsieve.match('g', $ring, {mode: 'cypher'}) YIELD row "
    ours, found = warm(matching + _RETURNED.format("row."), 20)
    require_equal(found, expected, "the rings")
    bare, _ = warm("RETURN 1", 1000)
    tiny, _ = warm("CALL graphsieve.match('g', '(a)', {limit: 1}) YIELD row RETURN 1", 1000)
    return [
        [f"{expected[0][0]:,} rings in time order, with MATCH", f"{plain * 1e3:,.0f} ms"],
        ["With the procedure", f"{ours * 1e3:,.0f} ms ({plain / ours:.0f}x)"],
        [
            "The same, with the projection",
            f"{(ours + projecting) * 1e3:,.0f} ms ({plain / (ours + projecting):.0f}x)",
        ],
        ["A tiny query through the procedure, over `RETURN 1`", f"{(tiny - bare) * 1e3:.1f} ms"],
    ]


def main() -> None:
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        token = Path(folder, "token")
        token.write_text(secrets.token_hex(16))
        command = [GRAPHSIEVE, "serve", "--port", str(port), "--token-file", str(token)]
        plugin = (PLUGIN, f"http://127.0.0.1:{port}", token)
        with subprocess.Popen(command) as engine:
            try:
                with running("4g", "1g", quick_start=False, plugin=plugin) as server:
                    os.environ.update(server.environment)
                    graph = gs.load(CORPUS / "property" / "bitcoin-otc")
                    copy_to_neo4j(graph._storage, server.url, None, None, False, unreported)
                    with neo4j.GraphDatabase.driver(
                        server.url, auth=("neo4j", server.password)
                    ) as driver:
                        rows = measure(driver.session())
            finally:
                engine.terminate()
    print(machine(), markdown_table(["On bitcoin-otc", "Time"], rows), sep="\n\n")


if __name__ == "__main__":
    main()
