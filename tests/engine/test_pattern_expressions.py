"""Cypher's expressions in the condition of a pattern, against plain Python."""

import random
import re
from collections import Counter
from itertools import permutations

import pytest

import graphsieve as gs
from support.graphs import graph_of, rows_of

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

NODES = range(7)
X = [3, 1, 2, 3, 0, 2, 1]
S = ["ab", "b", "aab", "ba", "a", "abb", ""]
RING = "(a)-->(b)-->(c)-->(a) WHERE "


def out(pairs, node):
    return [target for source, target in pairs if source == node]


# What is asked of one node, written for #.
OF_A_NODE = {
    "size([i IN range(0, #.x) WHERE i % 2 = 1 | i]) = 1": lambda _, n: X[n] in (1, 2),
    "any(i IN [1, 3] WHERE i = #.x)": lambda _, n: X[n] in (1, 3),
    "reduce(t = 0, i IN range(1, #.x) | t + i) < 6": lambda _, n: X[n] < 3,
    "{k: #.x}['k'] > 0 AND # {.x, k: 1}.x < 3": lambda _, n: 0 < X[n] < 3,
    "#.s =~ 'a+b*|b'": lambda _, n: re.fullmatch("a+b*|b", S[n]),
    "id(#) <> 2 AND 'x' IN keys(#) AND properties(#).x IS :: INT": lambda _, n: n != 2,
    "COUNT { (#)-->() } > 2": lambda pairs, n: len(out(pairs, n)) > 2,
    "3 IN COLLECT { MATCH (#)-->(m) RETURN m.x }": lambda pairs, n: any(
        X[m] == 3 for m in out(pairs, n)
    ),
    "all(v IN [(#)-->(m) WHERE m.x > 0 | m.s] WHERE v <> 'b')": lambda pairs, n: (
        1 not in out(pairs, n)
    ),
}
OF_ALL = {
    "all(n IN [a, b, c] WHERE n.x > 0)": lambda _, ring: all(X[n] for n in ring),
    "any(a IN [a.x, b.x, c.x] WHERE a = 3)": lambda _, ring: 3 in [X[n] for n in ring],
    "none(n IN [a, b, c] WHERE (n)-->({x: 0}))": lambda pairs, ring: all(
        4 not in out(pairs, n) for n in ring
    ),
}
SYMMETRIC = OF_ALL | {
    " AND ".join(text.replace("#", name) for name in "abc"): (
        lambda pairs, ring, test=test: all(test(pairs, n) for n in ring)
    )
    for text, test in OF_A_NODE.items()
}
CONDITIONS = SYMMETRIC | {
    "single(v IN [a.x, b.x] WHERE v = 3)": lambda _, ring: [X[n] for n in ring[:2]].count(3) == 1,
    "[n IN [a, b, c] | n.x][1..] < [2, 2]": lambda _, ring: [X[n] for n in ring][1:] < [2, 2],
    "reduce(t = 0, n IN [a, b, c] | 2 * t + n.x) > 12": lambda _, ring: (
        4 * X[ring[0]] + 2 * X[ring[1]] + X[ring[2]] > 12
    ),
    "any(e IN [(a)-[f]-() | f] WHERE startNode(e).x = 0)": lambda pairs, ring: (
        (4, ring[0]) in pairs or ring[0] == 4
    ),
}


def made(seed):
    pairs = random.Random(seed).sample(list(permutations(NODES, 2)), 22)
    return pairs, graph_of(pairs, {"id": list(NODES), "x": X, "s": S}, time=list(range(22)))


def sides(ring):
    return zip(ring, (*ring[1:], ring[0]), strict=True)


def rings(pairs, test, missing=0):
    return Counter(
        ring
        for ring in permutations(NODES, 3)
        if sum(side not in pairs for side in sides(ring)) <= missing and test(pairs, ring)
    )


@pytest.mark.parametrize("condition", CONDITIONS)
def test_exact_and_near_matches(condition):
    for pairs, graph in map(made, range(3)):
        expected = rings(pairs, CONDITIONS[condition])
        assert rows_of(graph.match(RING + condition)) == expected
        assert graph.count(RING + condition) == len(expected)
        near = graph.match(RING + condition, missing_edges=1)
        assert rows_of(near, "abc") == rings(pairs, CONDITIONS[condition], 1)


@pytest.mark.parametrize("condition", CONDITIONS)
def test_unique_drops_only_what_is_symmetric(condition):
    for pairs, graph in map(made, range(3)):
        expected = rings(pairs, CONDITIONS[condition])
        found = rows_of(graph.match(RING + condition, unique=True))
        assert found <= expected
        assert len(found) * (3 if condition in SYMMETRIC else 1) == len(expected)
        assert graph.count(RING + condition, unique=True) == len(found)


@pytest.mark.parametrize("condition", CONDITIONS)
def test_counts_at_the_latest_edge(condition):
    pairs, graph = made(0)
    expected = Counter(
        max(map(pairs.index, sides(ring))) for ring in rings(pairs, CONDITIONS[condition])
    )
    counts = graph.count(f"(a)-[t]->(b)-[u]->(c)-[v]->(a) WHERE {condition}", latest="time")
    assert {row["edge"]: row["count"] for row in counts.to_pylist() if row["count"]} == expected


@pytest.mark.parametrize("condition", CONDITIONS)
def test_standing_patterns_follow_updates(condition):
    pairs, _ = made(1)
    live = gs.LiveGraph(graph_of(pairs[:12], {"id": list(NODES), "x": X, "s": S}))
    if "startNode" in condition:
        with pytest.raises(gs.PatternError, match="not supported in a standing pattern"):
            live.watch(RING + condition, name="q")
        return
    live.watch(RING + condition, name="q")
    held = rings(pairs[:12], CONDITIONS[condition])
    for count, (source, target) in enumerate(pairs[12:], 13):
        changes = live.apply({"src": source, "dst": target})
        held = held + rows_of(changes.appeared["q"]) - rows_of(changes.vanished["q"])
        assert held == rows_of(live.matches("q")) == rings(pairs[:count], CONDITIONS[condition])
