"""Paths as people ask for them: each ring once, searches that could explode, and faults."""

import random
from collections import Counter
from itertools import pairwise

import networkx as nx
import pytest

import graphsieve as gs
from graphsieve.engine.patterns.binding import bind_pattern
from graphsieve.engine.patterns.search import start_search
from graphsieve.schemas.options import SearchOptions
from support import paths
from support.graphs import complete_graph, graph_of, rows_of

IN_ORDER = "all(i IN range(0, size(r) - 2) WHERE r[i].time < r[i + 1].time)"
# What must not explode is given this long. It takes a fraction of a second.
GUARD = {"timeout": 60}


def chain(names, edges, arrow):
    hops = zip(edges, names[1:], strict=True)
    return f"({names[0]})" + "".join(f"-[{edge}]-{arrow}({name})" for edge, name in hops)


def each(template, names):
    return " AND ".join(template.format(name) for name in names)


# A pattern, its lengths, and its text for given nodes and edges.
SYMMETRIC = [
    ("(a)-[r*1..4]->(a)", range(1, 5), lambda n, e: chain([*n[:-1], "a"], e, ">")),
    ("p = (a)-[*2..4]-(a)", range(2, 5), lambda n, e: chain([*n[:-1], "a"], e, "")),
    ("(a)-[r*0..3]-(b)", range(4), lambda n, e: chain(n, e, "")),
    ("(a:P)-[r*2..4]-(a)", range(2, 5), lambda n, e: chain(["a:P", *n[1:-1], "a"], e, "")),
    (
        "(a)-[r]->{2,4}(a) WHERE all(k IN r WHERE k.w > 0)",
        range(2, 5),
        lambda n, e: f"{chain([*n[:-1], 'a'], e, '>')} WHERE {each('{}.w > 0', e)}",
    ),
    (
        "p = (a)-[*2..4]-(a) WHERE none(k IN nodes(p) WHERE k.x = 0) AND length(p) <> 3",
        (2, 4),
        lambda n, e: f"{chain([*n[:-1], 'a'], e, '')} WHERE {each('NOT {}.x = 0', n[:-1])}",
    ),
    (
        "(a)((x:P)-[t]->(y) WHERE t.w < 4){2,3}(a)",
        (2, 3),
        lambda n, e: (
            f"{chain([*(f'{k}:P' for k in n[:-1]), 'a'], e, '>')} WHERE {each('{}.w < 4', e)}"
        ),
    ),
    (
        "(a)-[r*2..4]->(a) WHERE reduce(s = 0, k IN r | s + k.w) > 4",
        range(2, 5),
        lambda n, e: f"{chain([*n[:-1], 'a'], e, '>')} WHERE {' + '.join(f'{k}.w' for k in e)} > 4",
    ),
    (
        "(a)-[r*2..3]-(b) WHERE all(i IN range(0, size(r) - 2) WHERE r[i].w = r[i + 1].w)",
        (2, 3),
        lambda n, e: (
            f"{chain(n, e, '')} WHERE {' AND '.join(f'{s}.w = {t}.w' for s, t in pairwise(e))}"
        ),
    ),
]


@pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")
@pytest.mark.parametrize(("pattern", "lengths", "written"), SYMMETRIC)
def test_unique_goes_by_each_fixed_length(pattern, lengths, written):
    rng, total = random.Random(pattern), 0
    for number in range(200):
        graph = paths.random_graph(rng, 16).load()
        options = {"unique": True, "mode": "induced" if number % 4 == 0 else "injective"}
        fixed = [
            written(["a", *(f"n{k}" for k in range(n))], [f"e{k}" for k in range(n)])
            for n in lengths
        ]
        expected = sum(graph.count(text, **options) for text in fixed)
        assert graph.count(pattern, **options) == expected
        assert len(graph.match(pattern, **options).to_arrow()) == expected
        by_node, by_edge = Counter(), Counter()
        for text in fixed:
            by_node.update(dict(rows_of(graph.count(text, by="a", **options)).keys()))
            if "e0" in text:
                by_edge.update(dict(rows_of(graph.count(text, latest="w", **options)).keys()))
        assert dict(rows_of(graph.count(pattern, by="a", **options)).keys()) == by_node
        assert dict(rows_of(graph.count(pattern, latest="w", **options)).keys()) == by_edge
        total += expected
        if number >= 10 and total >= 5:
            break
    assert total >= 5


def test_unique_on_paths_that_only_have_to_exist():
    graph = graph_of([(1, 2), (2, 3), (3, 1), (3, 4)])
    assert graph.count("(a)-[*]-(b)", unique=True) == 6
    assert graph.count("p = shortestPath((a)-[*]-(b))", unique=True) == 6
    assert graph.count("(a)-[*]->(b)-[*]->(a)", unique=True) == 3
    assert graph.count("(a)--(b) WHERE (a)-[*2..]-(b) AND (b)-[*2..]-(a)", unique=True) == 4
    with pytest.warns(gs.GraphsieveWarning, match="name its edges"):
        assert graph.count("(a)-[*3..6]->(a)", unique=True) == 3
    assert rows_of(graph.match("(a)-[r*3..6]->(a)", unique=True).to_arrow(), ["a"]) == {(1,): 1}


@pytest.mark.parametrize("seed", range(3))
def test_larger_graphs_against_networkx(seed):
    model = nx.gnm_random_graph(300, 600, seed, directed=True)
    graph = graph_of(model.edges)
    rings = Counter(map(len, nx.simple_cycles(model, 9)))
    found = graph.match("(a)-[r*..9]->(a)", unique=True).to_arrow()["r"].to_pylist()
    assert Counter(map(len, found)) == rings
    distances = {
        (s, t): n for s, row in nx.shortest_path_length(model) for t, n in row.items() if n
    }
    query = "MATCH p = shortestPath((a)-[*]->(b)) WHERE a <> b RETURN a, b, length(p) AS n"
    assert {(s, t): n for s, t, n in rows_of(graph.cypher(query))} == distances
    assert graph.count("(a)-[*..4]->(b)") == sum(n <= 4 for n in distances.values())
    for s, t in random.Random(seed).sample(sorted(distances), 20):
        ends, params = "(a {id: $s})-[*]->(b {id: $t})", {"s": s, "t": t}
        every = graph.match(f"p = ALL SHORTEST {ends}", params=params).to_arrow()["p"].to_pylist()
        assert sorted(p["nodes"] for p in every) == sorted(nx.all_shortest_paths(model, s, t))
        first = (
            graph.match(f"p = SHORTEST 4 {ends}", params=params, **GUARD)
            .to_arrow()["p"]
            .to_pylist()
        )
        expected = [
            len(p) for p, _ in zip(nx.shortest_simple_paths(model, s, t), range(4), strict=False)
        ]
        assert [len(p["nodes"]) for p in first] == expected


def diamonds(count, start=10):
    """A chain with 2^count ways from `start` to its last node."""
    tips = range(start, start + 3 * count, 3)
    return [(n + s, n + t) for n in tips for s, t in ((0, 1), (0, 2), (1, 3), (2, 3))]


@pytest.mark.parametrize("mode", ["injective", "cypher"])
def test_a_dead_end_is_not_searched_twice(mode):
    # The only way on from the chain's end is through 1 and 2, which the path has used.
    pairs = [(0, 1), (1, 2), (2, 0), (2, 10), *diamonds(60), (190, 1)]
    graph, options = graph_of(pairs, time=range(len(pairs))), {"mode": mode, **GUARD}
    assert graph.count("(a {id: 0})-[r*]->(a)", **options) == 1
    assert graph.count("(a {id: 0})-[r*..150]->(a)", **options) == 1
    assert graph.count(f"(a)-[r*]->(a) WHERE {IN_ORDER} AND a.id = 0", **options) == 1
    assert graph.count("p = SHORTEST 5 (a {id: 0})-[*]->(a)", **options) == 1
    behind_a_bridge = graph_of([(0, 1), (0, 10), *diamonds(60)])
    assert behind_a_bridge.count("p = SHORTEST 2 (a {id: 0})-[*]-(b {id: 1})", **options) == 1
    assert not behind_a_bridge.exists("(a {id: 0})-[*]-(a)", **options)


def test_ends_are_found_without_their_paths():
    pairs = diamonds(60)
    graph = graph_of(pairs, time=range(len(pairs)))
    for hops, count in [("*", 180), ("*1..30", 45), ("*100..", 31), ("*0..1000", 181)]:
        query = f"MATCH (a {{id: 10}})-[{hops}]->(b) RETURN count(DISTINCT b) AS n"
        assert graph.cypher(query, **GUARD)["n"][0].as_py() == count
        assert graph.count(f"(a {{id: 10}})-[{hops}]->(b)", **GUARD) == count
    query = f"MATCH (a {{id: 10}})-[r*]->(b) WITH b, r WHERE {IN_ORDER} RETURN DISTINCT b"
    assert len(graph.cypher(query, **GUARD)) == 180
    query = "MATCH p = ({id: 10})-[*]->(b) RETURN b, min(length(p)) AS n ORDER BY n DESC LIMIT 1"
    assert graph.cypher(query, **GUARD).to_pylist() == [{"b": 190, "n": 120}]
    assert graph.count("(a)-->(b) WHERE NOT (b)-[*]->(a)", **GUARD) == 240
    assert graph.count("(a {id: 10})-[*]->(b {id: 100})-[*]->(c {id: 190})", **GUARD) == 1
    assert graph.count("(a {id: 10})-[*]->(b)-->(c)", **GUARD) == 238


def test_a_long_path():
    graph = graph_of(pairwise(range(30_001)))
    query = "MATCH (a {id: 0}), (b {id: 30000}) RETURN length(shortestPath((a)-[*]-(b))) AS n"
    assert graph.cypher(query, **GUARD)["n"].to_pylist() == [30_000]
    assert graph.count("(a {id: 0})-[r*]->(b)", **GUARD) == 30_000


@pytest.mark.parametrize("ask", ["count", "match"])
def test_an_explosion_obeys_its_timeout(ask):
    graph = complete_graph(40)
    with pytest.raises(gs.SearchTimeout, match=r"with [\d,]{3,} matches so far"):
        for _ in getattr(graph, ask)("p = (a)-[*]-(b)", timeout=0.5):
            pass
    assert len(graph.match("p = (a)-[*]-(b)", limit=5).to_arrow()) == 5


def test_an_explosion_shows_its_progress():
    storage, reports = complete_graph(40)._storage, []
    options = SearchOptions(timeout=1)
    pattern = bind_pattern(storage, "p = (a)-[*]-(b)", options)
    search = start_search(storage, pattern, options, progress=lambda *each: reports.append(each))
    assert not list(search.indices())
    counts = [count for count, _ in reports]
    assert search.ending == "timeout"
    assert counts == sorted(counts)
    assert 0 < counts[-1] <= search.count
    assert all(0 <= share <= 1 for _, share in reports)


def test_the_command_line(cli, tmp_path):
    (tmp_path / "edges.csv").write_text("src,dst\n1,2\n2,3\n3,1\n")
    assert cli("count", "edges.csv", "(a)-[r*2..]->(a)", "--unique").stdout == "1\n"
    assert "r = [0, 1, 2]" in cli("exists", "edges.csv", "(a)-[r]->+(a)", "--unique").stdout
    assert cli("count", "edges.csv", "p = shortestPath((a)-[*]->(b))").stdout == "6\n"
    assert (
        "expand (a)"
        in cli("explain", "edges.csv", "p = (a)-->+(b)", "--unique", "--profile").stdout
    )


@pytest.mark.parametrize(
    ("query", "answer"),
    [
        ("MATCH REPEATABLE ELEMENTS ({id: 1})--{2}() RETURN count(*)", 5),
        ("MATCH DIFFERENT RELATIONSHIPS ({id: 1})--{2}() RETURN count(*)", 3),
        ("MATCH (a {id: 1}) RETURN [p = shortestPath((a)-[*]->({id: 4})) | length(p)]", [3]),
        ("MATCH (a {id: 1}), (b {id: 4}) RETURN size(allShortestPaths((a)-[*]-(b)))", 1),
        ("MATCH (a {id: 4}), (b {id: 1}) RETURN shortestPath((a)-[*]->(b))", None),
        ("MATCH p = shortestPath(({id: 1})-[*]-({id: 3})) WHERE length(p) > 1 RETURN length(p)", 2),
        ("MATCH p = SHORTEST 1 ({id: 1})--+({id: 3}) WHERE length(p) > 1 RETURN count(*)", 0),
        ("MATCH p = ANY 2 PATHS ({id: 1})--+({id: 4}) RETURN count(*)", 2),
        ("MATCH any = ()-->(b), trail = (b)-->() RETURN count(*)", 4),
    ],
)
def test_spellings(query, answer):
    assert graph_of([(1, 2), (2, 3), (3, 1), (3, 4)]).cypher(query)[0].to_pylist() == [answer]


def test_columns_hold_ids():
    graph = graph_of([("x", "y"), ("y", "z")], id=["one", "two"])
    (row,) = graph.match("p = (a)((s)-[t]->()){2}(b)").to_arrow().to_pylist()
    path = {"nodes": ["x", "y", "z"], "relationships": ["one", "two"]}
    assert row == {"p": path, "a": "x", "s": ["x", "y"], "t": ["one", "two"], "b": "z"}
    assert graph.match("()-[*2]->()").to_arrow().to_pylist() == [{"_1": "x", "_2": "z"}]
    assert graph.count("(a)-[*]->(b)", candidates={"a": ["y", "z"]}) == 1
    plan = graph.explain(
        "(a)-[r*]->(b) WHERE all(k IN r WHERE k.id > '') AND any(k IN r WHERE true)"
    )
    assert "while it grows: all(k IN r" in plan and "filter any(k IN r" in plan


@pytest.mark.parametrize(
    ("pattern", "options", "message"),
    [
        ("(a)-[r*]->(b)", {"mode": "homomorphic"}, "Give it an upper bound"),
        ("p = WALK (a)-->+(b)", {"mode": "cypher"}, "Give it an upper bound"),
        ("(a)-[*2]->(b)", {"missing_edges": 1}, "need a pattern of fixed length"),
        ("p = SHORTEST 0 (a)-->+(b)", {}, "an integer of 1 or more"),
        ("p = SHORTEST 1 (a)-->+(b)", {"mode": "induced"}, "not supported in mode 'induced'"),
        ("(a)((x)-->(y)){2}(x)", {}, "cannot also be"),
        ("((x)-[*2]->(y))+", {}, "a quantifier within a quantified group"),
        ("((x)){2}", {}, "needs a relationship"),
        ("(a)-->((x)-->(y))+", {}, "must end in a node"),
        ("(a)-[r*]->(b) WHERE r.w > 1", {}, "a list has no properties"),
        ("p = (a)-[*]->(b)", {"by": "p"}, "which is a path"),
    ],
)
def test_faults_say_what_to_do(pattern, options, message):
    with pytest.raises((gs.PatternError, gs.InputError), match=message):
        graph_of([(1, 2)], w=[1]).count(pattern, **options)
