"""Counts by edge, at the latest edge, and with multiplicities, against brute force."""

import datetime as dt
import math
import random
import warnings
from collections import Counter

import pyarrow as pa
import pytest

import graphsieve as gs
from graphsieve.engine.binder.bind import bind
from graphsieve.engine.operators.search import Search
from graphsieve.schemas.options import SearchOptions
from support import oracle
from support.generate import algorithms_for, forcing, random_graph, random_pattern
from support.oracle import Multigraph, Pattern, PatternEdge

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

MODES = ["injective", "induced", "homomorphic", "locally-injective", "cypher"]


def counts(table):
    return dict(zip(*table.to_pydict().values(), strict=True))


def named_edges(pattern):
    return [edge.name for edge in pattern.edges if edge.name]


def expected_counts(model, pattern, rows, group, by, latest):
    edges = [pattern.variables.index(name) for name in named_edges(pattern)]
    place = by and pattern.variables.index(by)
    places = edges if by is None else {each[place] for each in group} or {place}
    found = Counter()
    for row in rows.elements():
        images = {row[each] for each in places}
        if latest:
            timed = [(model.edges[row[e]][3], row[e]) for e in edges if model.edges[row[e]][3]]
            images &= {max(timed)[1]} if timed else set()
        found.update(images)
    return dict(found)


def rows_and_group(model, pattern, mode, unique):
    rows = oracle.matches(model, pattern, mode)
    group = oracle.symmetries(pattern, model.directed) if unique and rows else []
    return (Counter(set(oracle.up_to_symmetry(rows, group))) if group else rows), group


@pytest.mark.parametrize("mode", MODES)
def test_counts_by_edge_and_at_the_latest_edge_equal_brute_force(mode, eager_threads):
    rng, tried = random.Random(mode), 0
    while tried < 60:
        model = random_graph(rng)
        pattern = random_pattern(rng, model)
        if not named_edges(pattern) or not model.edges:
            continue
        unique = mode in MODES[:2] and rng.random() < 0.5
        rows, group = rows_and_group(model, pattern, mode, unique)
        if not rows:
            continue
        tried += 1
        graph, name = model.load(), rng.choice(named_edges(pattern))
        # In mode cypher the unnamed edges compete too, and the oracle's rows do not have them.
        is_shown = mode != "cypher" or all(edge.name for edge in pattern.edges)
        for by, latest in [(name, None), (name, "w"), (None, "w")][: 3 if is_shown else 1]:
            expected = expected_counts(model, pattern, rows, group, by, latest)
            ways = [{"algorithm": each} for each in algorithms_for(mode)]
            for way in [*ways, {"tuning": forcing("factorised")}, {"tuning": forcing("portfolio")}]:
                options = way | {"mode": mode, "unique": unique, "candidates": pattern.candidates}
                found = graph.count(
                    pattern.text(), by=by, latest=latest, threads=rng.randint(1, 3), **options
                )
                assert counts(found) == expected, (pattern.text(), by, latest, options, model)


def weighted_case(rng):
    """A tree, often with further edges and loops, on a graph with many parallel edges."""
    size, names = rng.randint(3, 6), "abcde"[: rng.randint(2, 5)]
    edges = [
        (rng.randrange(size), rng.randrange(size), rng.choice("SST"), rng.choice([1, 1, 2, None]))
        for _ in range(rng.randint(size, 3 * size))
    ]
    edges += rng.choices(edges, k=rng.choice([1, size]))
    labels = [set(rng.sample("PQ", rng.randint(1, 2))) for _ in range(size)]
    model = Multigraph(labels, [1] * size, edges, rng.random() < 0.6)
    pairs = [(rng.choice(names[: rng.choice([1, n])]), names[n]) for n in range(1, len(names))]
    pairs += [rng.choices(names, k=2) for _ in range(rng.choice([0, 0, 1, 1, 2]))]
    pairs += rng.choices(pairs, k=rng.choice([0, 0, 1]))
    arrows, odd = rng.choice([0, 0.5, 1]), rng.choice([0, 0.25])
    pattern_edges = [
        PatternEdge(
            *pair,
            rng.random() < arrows,
            rng.choice(list(oracle.TYPE_TESTS)) if rng.random() < odd else "",
            "" if n and rng.random() < odd else f"e{n}",
            1 if rng.random() < odd / 2 else None,
        )
        for n, pair in enumerate(pairs[:5])
    ]
    tests = list(oracle.LABEL_TESTS)
    nodes = {name: rng.choice(tests) if rng.random() < odd else "" for name in names}
    return model, Pattern(nodes, pattern_edges)


def count_in_shards(graph, text, shards, **keywords):
    options = SearchOptions.from_keywords(keywords)
    bound = bind(graph._storage, text, options)
    searches = [Search(graph._storage, bound, options, shard=(n, shards)) for n in range(shards)]
    for search in searches:
        search.finish()
    return sum(search.count for search in searches) / searches[0].core.divisor


@pytest.mark.parametrize("mode", ["injective", "homomorphic"])
@pytest.mark.parametrize("seed", range(2))
def test_products_with_multiplicities_equal_brute_force(seed, mode, eager_threads):
    rng, factorised = random.Random(f"{seed} {mode}"), 0
    for _ in range(60):
        model, pattern = weighted_case(rng)
        unique = mode == "injective" and len(pattern.edges) < 5 and rng.random() < 0.4
        rows, group = rows_and_group(model, pattern, mode, unique)
        graph, text = model.load(), pattern.text()
        tuning = forcing("factorised", rng.choice(["", "thorough filter"]))
        options = {"mode": mode, "unique": unique, "tuning": tuning, "threads": rng.randint(1, 3)}
        context = (text, options, model)
        factorised += bool(rows) and "rule factorised" in graph.explain(text, **options)
        assert graph.count(text, **options) == rows.total(), context
        assert count_in_shards(graph, text, 3, **options) == rows.total(), context
        limit = rng.randint(0, rows.total() + 1)
        assert graph.count(text, limit=limit, **options) == min(limit, rows.total()), context
        for by in (rng.choice(list(pattern.nodes)), rng.choice(named_edges(pattern))):
            expected = expected_counts(model, pattern, rows, group, by, None)
            assert counts(graph.count(text, by=by, **options)) == expected, (by, context)
    assert factorised > 25


@pytest.mark.parametrize("mode", ["injective", "homomorphic"])
def test_products_at_hubs_equal_the_visited_matches(mode, eager_threads):
    """Long rows are searched and not scanned, which the oracle's graphs are too small for."""
    rng = random.Random(mode)
    for _ in range(25):
        _, pattern = weighted_case(rng)
        ends = [(int(200 * rng.random() ** 3), rng.randrange(200)) for _ in range(180)]
        edges = [(*rng.sample(pair, 2), rng.choice("SST"), rng.choice([1, 2])) for pair in ends]
        edges += rng.choices(edges, k=60)
        labels = [set(rng.sample("PQ", rng.randint(1, 2))) for _ in range(200)]
        graph = Multigraph(labels, [1] * 200, edges, rng.random() < 0.6).load()
        for by in (None, rng.choice(list(pattern.nodes)), rng.choice(named_edges(pattern))):
            options = {"by": by, "mode": mode, "threads": rng.randint(1, 3)}
            found, visited = (
                graph.count(pattern.text(), tuning={"factorised": each}, **options)
                for each in (True, False)
            )
            assert found == visited, (pattern.text(), options)


def test_products_in_mode_cypher_equal_brute_force():
    """They are right where types, or a graph without loops, keep the pattern's edges apart."""
    rng, factorised = random.Random(0), 0
    shapes = ["ab bc", "ab bc", "ab ac", "ab bc ca", "ab bc cd", "ab ab bc", "ab ba bc", "aa ab"]
    for _ in range(150):
        model, _ = weighted_case(rng)
        if rng.random() < 0.6:
            model.edges = [edge for edge in model.edges if edge[0] != edge[1]] or model.edges
        pairs = rng.choice(shapes).split()
        ends = sorted(set("".join(pairs)))
        edges = [
            PatternEdge(*pair, rng.random() < 0.8, rng.choice(["", "", ":S", ":T"]), name)
            for pair, name in zip(pairs, ["e0", rng.choice(["e1", ""]), "e2"], strict=False)
        ]
        pattern = Pattern({end: rng.choice(["", "", "", ":P", ":!P"]) for end in ends}, edges)
        rows, graph, text = oracle.matches(model, pattern, "cypher"), model.load(), pattern.text()
        options = {"mode": "cypher", "tuning": forcing("factorised"), "threads": 1}
        factorised += bool(rows) and "rule factorised" in graph.explain(text, **options)
        assert graph.count(text, **options) == rows.total(), (text, model)
        for by in (rng.choice(ends), rng.choice(named_edges(pattern))):
            expected = expected_counts(model, pattern, rows, [], by, None)
            assert counts(graph.count(text, by=by, **options)) == expected, (by, text, model)
    assert factorised > 15


def test_edges_of_two_clauses_may_be_the_same_parallel_edge():
    graph = gs.Graph.from_arrow(pa.table({"src": [1, 1, 1], "dst": [2, 2, 2]}))
    for joint, expected in [(", ", 6), (" MATCH ", 9)]:
        found = graph.cypher(f"MATCH (a)-[t]->(b){joint}(a)-[u]->(b) RETURN count(*) AS n")
        assert found.to_pylist() == [{"n": expected}]


def test_weights_of_any_size_are_exact():
    sizes = [3000, 2000, 1000, *[2] * 17]
    targets = [leaf for leaf, size in enumerate(sizes, 1) for _ in range(size)]
    graph = gs.Graph.from_arrow(pa.table({"src": [0] * len(targets), "dst": targets}))
    # The elementary symmetric polynomials of the sizes.
    sums = [1] + [0] * len(sizes)
    for size in sizes:
        sums = [1] + [sums[k] + sums[k - 1] * size for k in range(1, len(sums))]
    for leaves in (2, 7, 18):
        star = ", ".join(f"(a)-[e{n}]->(v{n})" for n in range(leaves))
        assert graph.count(star, unique=True) == sums[leaves]
        assert graph.count(star, mode="homomorphic") == sum(sizes) ** leaves
    bundle = ", ".join(f"(a)-[e{n}]->(b)" for n in range(7))
    expected = sum(math.perm(size, 7) * (sum(sizes) - size) for size in sizes)
    assert graph.count(f"{bundle}, (a)-[f]->(c)") == expected > 2**64


def test_later_edges_do_not_change_a_count_at_the_latest_edge():
    rng = random.Random(0)
    rows = [
        {"id": n, "src": rng.randrange(12), "dst": rng.randrange(12), "time": rng.randrange(30)}
        for n in range(200)
    ]
    past = [row for row in rows if row["time"] <= 20]
    unanswered = "NOT EXISTS { (c)-[x]->(a) WHERE t.time < x.time < u.time }"
    for text in ["(a)-[t]->(b)-[u]->(c)-[v]->(a)", f"(a)-[t]->(b)-[u]->(c) WHERE {unanswered}"]:
        then, now = (
            counts(gs.Graph.from_arrow(pa.Table.from_pylist(each)).count(text, latest="time"))
            for each in (past, rows)
        )
        assert then == {edge: n for edge, n in now.items() if rows[edge]["time"] <= 20} != now


def timed(times, **columns):
    return gs.Graph.from_arrow(pa.table({"src": [1, 2], "dst": [2, 1], "time": times, **columns}))


PAIR = "(a)-[t]->(b)-[u]->(a)"
NOON = dt.datetime(2026, 1, 1, 12)


@pytest.mark.parametrize(
    ("times", "columns", "expected"),
    [
        ([5, 5], {}, {1: 1}),
        ([5, 5], {"id": ["y", "x"]}, {"y": 1}),
        ([-1.5, math.nan], {}, {0: 1}),
        (pa.array([None, None], pa.int64()), {}, {}),
        ([NOON.date(), dt.date(2025, 1, 1)], {}, {0: 1}),
        (pa.array([NOON, NOON.replace(hour=1)], pa.timestamp("s", "Europe/Berlin")), {}, {0: 1}),
    ],
)
def test_ties_gaps_and_kinds_of_time(times, columns, expected):
    assert counts(timed(times, **columns).count(PAIR, latest="time", unique=True)) == expected


def test_in_mode_cypher_an_unnamed_edge_can_be_the_latest():
    assert counts(timed([9, 1]).count("()-->()-[t]->()", latest="time", mode="cypher")) == {0: 2}


@pytest.mark.parametrize(
    ("pattern", "warning"),
    [
        (PAIR, None),
        ("(a)-[t]->(b)-->(a)", "unnamed edges"),
        ("(a)-[t]->(b)-[:OWNS]->(a)", None),
        ("(a)-[t]->(b) WHERE NOT (b)-->(a)", "depend on the future"),
        ("(a)-[t]->(b) WHERE NOT EXISTS { (b)-[x]->(a) WHERE x.time > t.time }", "the future"),
        (
            "(a)-[t]->(b) WHERE NOT EXISTS { (b)-[x]->()-[y]->() WHERE x.time < y.time <= t.time }",
            None,
        ),
    ],
)
def test_what_can_see_later_edges_is_warned_of(pattern, warning):
    graph = timed([1, None], type=["PAID", "OWNS"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graph.count(pattern, latest="time")
    assert [warning in str(each.message) for each in caught] == [True] * bool(warning)


def test_a_missing_time_and_mode_induced_are_warned_of():
    with pytest.warns(gs.GraphsieveWarning, match="later edge can spoil"):
        timed([1, 2]).count(PAIR, latest="time", mode="induced")
    with pytest.warns(gs.GraphsieveWarning, match="missing on 1 edge"):
        timed([1, None]).count(PAIR, latest="time")


@pytest.mark.parametrize(
    ("pattern", "options", "message"),
    [
        (PAIR, {"latest": "tme"}, "Did you mean 'time'"),
        (PAIR, {"latest": "note"}, "numbers or times"),
        (PAIR, {"latest": "time", "by": "a"}, "Leave by out"),
        (PAIR, {"latest": "time", "limit": 1}, "Leave the limit out"),
        (PAIR, {"by": "t", "missing_edges": 1}, "near match"),
        ("(a)-->(b)", {"latest": "time"}, "Name them"),
    ],
)
def test_what_cannot_be_counted_at_an_edge_is_refused(pattern, options, message):
    with pytest.raises(gs.InputError, match=message):
        timed([1, 2], note=["a", "b"]).count(pattern, **options)
