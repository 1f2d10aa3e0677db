"""The census, and frequent subgraphs beside Peregrine's `fsm`."""

import argparse
import os
import re
import tempfile
from functools import partial
from pathlib import Path

import graphsieve as gs

from .measuring import CORPUS, machine, markdown_table, timed
from .problems import simple_graph
from .solvers import run_limited

PEER_SECONDS = 60
# The graph, the support and the most edges.
MINED = [
    ("labeled/yeast.graph", 50, 3),
    ("labeled/yeast.graph", 100, 4),
    ("large/email_label20.gfu", 400, 2),
    ("labeled/wordnet.graph", 1000, 3),
]


def census() -> str:
    graph = gs.load(CORPUS / "motifs" / "astroph.txt", undirected=True)
    rows = []
    for size in (4, 5):
        seconds, table = timed(partial(graph.census, size=size), 3 if size == 4 else 1)
        rows.append([f"All {len(table)} patterns of {size} nodes in astroph", f"{seconds:.2f} s"])
    return markdown_table(["Census", "Time"], rows)


def _peregrine(fsm: Path, path: Path, support: int, edges: int) -> list[str]:
    """The patterns that it finds with just that many edges, and its own time."""
    graph, _ = simple_graph(path)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "edges").write_text("".join(f"{s + 1} {t + 1}\n" for s, t in graph.edges))
        labels = (f"{n + 1} {graph.labels[n] + 1}\n" for n in sorted(graph.degrees))
        (folder / "labels").write_text("".join(labels))
        run_limited([fsm.with_name("convert_data"), "edges", "labels", "."], 600, folder)
        arguments = [".", str(edges), str(support), str(os.cpu_count())]
        output = run_limited([fsm, *arguments], PEER_SECONDS, folder)
    found = re.search(r"(?s)(\d+) frequent patterns.*finished in (\S+)s", output)
    return [found[1], f"{float(found[2]):.2f} s"] if found else ["", f"over {PEER_SECONDS} s"]


def mine(fsm: Path | None) -> str:
    rows = []
    for name, support, edges in MINED:
        graph = gs.load(CORPUS / name)
        seconds, table = timed(partial(graph.mine, support=support, max_edges=edges))
        largest = table["edges"].to_pylist().count(edges)
        theirs = _peregrine(fsm.resolve(), CORPUS / name, support, edges) if fsm else ["", ""]
        rows.append(
            [Path(name).stem, str(support), str(edges), str(largest), f"{seconds:.2f} s", *theirs]
        )
    header = ["Graph", "Support", "Edges", "Patterns", "Time", "Peregrine: patterns", "Time"]
    return markdown_table(header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peregrine", type=Path, metavar="FSM", help="its executable `fsm`")
    print(machine(), census(), mine(parser.parse_args().peregrine), sep="\n\n")
