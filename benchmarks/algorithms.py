"""Each algorithm on each kind of problem, and the variants of VF2 against each other."""

import argparse
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, get_args

import graphsieve as gs
from graphsieve.schemas.options import Algorithm

from .cases import corpus_cases
from .measuring import CORPUS, machine, markdown_table, require_equal, timed

LIMIT_SECONDS = 3
TRIANGLE = "(a)--(b)--(c)--(a)"
# Six nodes and ten edges, as in the study of set-centric VF2.
SIX = "(a)--(b)--(c)--(d)--(e)--(f)--(a), (b)--(d)--(f), (a)--(c)--(e)"
RING = "(a)-[r]->(b)-[s]->(c)-[t]->(a) WHERE r.time < s.time AND s.time < t.time"

DECISIONS = {
    "A mesh in a mesh, absent": "meshes-pattern2-target185",
    "Sparse, 80 nodes in 400": "si-si2_r005_m400.03",
    "Dense, 30 nodes in 150": "phase-30-150-0.84-0.76-0.76-3",
    "Regular, 75 nodes in 86, absent": "lv-g25-g27",
    "Facebook in its shuffled copy": "facebook-in-its-shuffled-copy",
}
VF2_CASES = [
    ("dimacs/C125.9.clq", "triangle", TRIANGLE),
    ("dimacs/c-fat500-2.clq", "six", SIX),
    ("motifs/facebook.txt", "triangle", TRIANGLE),
    ("motifs/astroph.txt", "triangle", TRIANGLE),
]
SETS = {"arrays": "Sorted array", "bitmaps": "Bitmap", "chunks": "Chunked", "hashes": "Robin Hood"}


def _cells(graph: gs.Graph, pattern: Any, runs: Sequence[dict[str, Any]]) -> Iterator[str]:
    """The milliseconds to list the matches."""
    counts = set()
    for run in runs:
        matches = graph.match(pattern, timeout=LIMIT_SECONDS, **run)
        try:
            seconds, rows = timed(partial(sum, map(len, matches)))
        except gs.SearchTimeout:
            yield "over"
            continue
        counts.add(rows)
        require_equal(len(counts), 1, f"{run}, by the number of different counts")
        yield f"{seconds * 1000:,.0f}"


def kinds() -> str:
    problems: dict[str, tuple[Path, bool, Any, dict[str, Any]]] = {
        "All triangles in Facebook": (
            CORPUS / "motifs/facebook.txt",
            True,
            TRIANGLE,
            {"unique": True},
        ),
        "Rings in time order": (CORPUS / "property/bitcoin-otc", False, RING, {}),
    }
    large = next(case for case in corpus_cases("large") if "100" in case.name)
    problems["100,000 matches of 100 labeled nodes"] = (
        large.graph,
        False,
        Path(large.pattern),
        large.options,
    )
    hard = {case.name: case for case in corpus_cases("hard")}
    for title, name in DECISIONS.items():
        pattern = gs.load(hard[name].pattern, undirected=True)
        problems[title] = (hard[name].graph, True, pattern, {"limit": 1})
    rows = []
    for title, (path, undirected, given, options) in problems.items():
        runs = [options | {"algorithm": name} for name in get_args(Algorithm)]
        rows.append([title, *_cells(gs.load(path, undirected=undirected), given, runs)])
    return markdown_table(["Milliseconds", *(f"`{name}`" for name in get_args(Algorithm))], rows)


def vf2() -> str:
    variants: dict[str, dict[str, Any]] = {
        f"{SETS[sets]}, core rule by {rule}": {
            "tuning": {sets: True, "counted core": rule == "counting"}
        }
        for sets, rule in product(SETS, ("lookup", "counting"))
    }
    variants |= {
        "As `vf2` chooses, on one thread": {"threads": 1},
        "The same, with work stealing": {},
        "The same, with OpenMP tasks": {"tuning": {"tasks": True}},
        "The same, with a taskloop": {"tuning": {"taskloop": True}},
        "`auto`": {"algorithm": "auto"},
    }
    runs = [
        {"algorithm": "vf2", "mode": "induced", "unique": True} | each for each in variants.values()
    ]
    columns = [
        list(_cells(gs.load(CORPUS / path, undirected=True), text, runs))
        for path, _, text in VF2_CASES
    ]
    header = ["Milliseconds", *(f"{Path(path).stem}, {name}" for path, name, _ in VF2_CASES)]
    return markdown_table(header, list(zip(variants, *columns, strict=True)))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (kinds, vf2)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of: {', '.join(parts)}")
    print(machine(), *(parts[name]() for name in parser.parse_args().parts or parts), sep="\n\n")
