"""Seeded random graphs and patterns, small enough for the oracle."""

from itertools import combinations
from typing import get_args

from graphsieve.schemas.options import Algorithm
from support.oracle import COMPARISONS, LABEL_TESTS, TYPE_TESTS, Multigraph, Pattern, PatternEdge


def random_graph(rng):
    size = rng.randint(1, 6)
    loops, parallel = rng.random() < 0.6, rng.random() < 0.6
    edges, directed = [], rng.random() < 0.7
    for _ in range(rng.randint(0, 4 * size)):
        s, t = rng.randrange(size), rng.randrange(size)
        repeats = any({s, t} == {a, b} and (s == a or not directed) for a, b, _, _ in edges)
        if (loops or s != t) and (parallel or not repeats):
            edges.append((s, t, rng.choice(["S", "S", "T", None]), rng.choice([1, 2, 3, None])))
    labels = [set(rng.sample("PQ", rng.choice([0, 1, 1, 2]))) for _ in range(size)]
    return Multigraph(labels, [rng.choice([1, 2, 3, None]) for _ in range(size)], edges, directed)


def random_pattern(rng, graph):
    """`plain` makes many of them bare and regular, so that they have matches and symmetries."""
    plain = rng.choice([0.5, 0.8, 0.95, 1])
    names = list("abcd"[: rng.randint(1, 4)])

    def pick(options):
        return "" if rng.random() < plain else rng.choice(list(options))

    def edge(name="", operands=(1, 2)):
        source, target = rng.choices(names, k=2)
        if source == target and len(names) > 1 and rng.random() < 0.7:
            source, target = rng.sample(names, 2)
        w = pick(operands) or None
        return PatternEdge(source, target, rng.random() < arrows, pick(TYPE_TESTS), name, w)

    arrows, named = rng.choice([0, 0.5, 1]), rng.choice([0, 0, 0.5, 1])
    edges = []
    for number in range(rng.randint(0, min(5, len(names) + 1))):
        operands = [1, 2, *names, *(each.name for each in edges if each.name)]
        edges.append(edge(f"e{number}" if rng.random() < named else "", operands))
    pattern = Pattern({name: pick(LABEL_TESTS) for name in names}, edges)

    def condition(depth=0):
        operands = [*pattern.variables, 2]
        match rng.randrange(7 if depth < 2 else 4):
            case 0 | 1:
                return rng.choice(list(COMPARISONS)), *rng.sample(operands, 2)
            case 2:
                return "edge", edge(operands=[1, *names])
            case 3:
                return rng.choice(
                    [
                        ("same", *rng.choices(names, k=2)),
                        ("has neighbour", rng.choice(names), rng.choice(list(LABEL_TESTS))),
                    ]
                )
            case 4:
                return "not", ("edge", edge())
            case 5:
                return "not", condition(depth + 1)
        return "or", condition(2), condition(2)

    pattern.conditions = [condition() for _ in range(rng.choice([0, 0, 0, 1, 1, 2]))]
    if rng.random() < 0.15:
        allowed = rng.sample(range(len(graph.labels)), rng.randint(0, len(graph.labels)))
        pattern.candidates = dict.fromkeys(rng.sample(names, rng.randint(1, len(names))), allowed)
    return pattern


# The rules that come before these, and so must be off for them to have a turn.
EARLIER = {"adaptive": ["symmetry", "motif", "factorised"], "factorised": ["symmetry", "motif"]}


def forcing(*methods):
    """The `tuning` that makes even the smallest search use these methods where they are valid."""
    off = {earlier: False for method in methods for earlier in EARLIER.get(method, ())}
    return off | {method: True for method in methods if method}


def random_methods(rng, algorithm):
    """What to force, so that each variant of an algorithm gets its turn."""
    if algorithm != "vf2":
        return ["restarts"]
    sets = rng.choice(["arrays", "bitmaps", "chunks", "hashes"])
    return [sets, rng.choice(["", "counted core"]), rng.choice(["", "tasks", "taskloop"])]


def algorithms_for(mode):
    return [
        each for each in get_args(Algorithm) if each != "vf2" or mode in ("injective", "induced")
    ]


def random_edges(rng, nodes, density):
    """A simple undirected graph's edges."""
    return [pair for pair in combinations(range(nodes), 2) if rng.random() < density]
