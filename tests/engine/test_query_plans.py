"""Each rewrite of the Cypher planner, and each fast path of its operators, against plain Python."""

import math
import random
import re
from collections import Counter, defaultdict
from decimal import Decimal
from itertools import product

import pytest

from graphsieve.engine.cypher.run import QueryRun
from graphsieve.schemas.options import SearchOptions
from support.generate import random_graph
from support.graphs import graph_of, rows_of

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

TINY = {"threads": 3, "tuning": {"tiny batches": True}}
SETTINGS = [{}, TINY, {"tuning": {"partial aggregates": False}}]
# The ends of each edge. A letter alone is a node without one.
SHAPES = ["ab bc", "ab bc cd", "ab ac ad", "ab cd", "ab c", "ab bc ca cd", "ab ab bc", "aa ab bc"]
FUNCTIONS = {
    "count": len,
    "sum": sum,
    "min": lambda values: min(values, default=None),
    "max": lambda values: max(values, default=None),
    "avg": lambda values: sum(values) / len(values) if values else None,
    "collect": Counter,
}


def rows(graph, query, **options):
    table = graph.cypher(query, **options)
    return list(zip(*(column.to_pylist() for column in table.columns), strict=True))


def plan_of(graph, query):
    return QueryRun(graph._storage, query, SearchOptions()).explain()


def random_match(rng, graph, joiners):
    """Clauses, and their rows by brute force. A joiner is what comes between two paths."""
    text, found, clause = "MATCH ", [{}], []
    for number, ends in enumerate(rng.choice(SHAPES).split()):
        joiner = rng.choice(joiners) if number else ""
        clause = clause if joiner == ", " else []
        if len(ends) == 1:
            text += f"{joiner}({ends})"
            options = [{ends: node} for node in range(len(graph.x))]
        else:
            (source, target), edge = rng.sample(ends, 2), f"r{number}"
            types, directed = rng.choice(["", ":S", ":S", ":T"]), rng.random() < 0.7
            text += f"{joiner}({source})-[{edge}{types}]-{'>' * directed}({target})"
            options = [
                {source: s, target: t, edge: each}
                for s, t in product(range(len(graph.x)), repeat=2)
                if s == t or source != target
                for each in graph.between(s, t, directed, types)
            ]
            clause = [*clause, edge]
        pairs = product(found, options)
        found = [row | each for row, each in pairs if row | each == each | row]
        found = [row for row in found if len({row[edge] for edge in clause}) == len(clause)]
    names = sorted({*re.findall(r"[(\[]([a-d]|r\d)\b", text)})
    for row, name in product(found, names):
        row[f"{name}.{property_of(name)}"] = (
            graph.edges[row[name]][3] if name[0] == "r" else graph.x[row[name]]
        )
    return text, found, names


def property_of(name):
    return "w" if name[0] == "r" else "x"


def grouped(found, keys, aggregates):
    groups = defaultdict(list, {} if keys else {(): []})
    for row in found:
        groups[tuple(row[key] for key in keys)].append(row)

    def total(group, function, distinct, term):
        values = [each for row in group if (each := row.get(term, 1)) is not None]
        return FUNCTIONS[function]([*set(values)] if distinct else values)

    return {key: [total(group, *each) for each in aggregates] for key, group in groups.items()}


def check_aggregates(seed, joiners, choices, tries):
    """Returns the plans that it has checked."""
    rng, plans = random.Random(seed), []
    for number in range(tries):
        if number % 10 == 0:
            while not 2 < len((graph := random_graph(rng)).edges) < 12:
                pass
            loaded = graph.load()
        text, found, names = random_match(rng, graph, joiners)
        values = [f"{name}.{property_of(name)}" for name in names]
        if rng.random() < 0.3:
            text += f" WHERE {(tested := rng.choice(values))} > {(least := rng.choice([1, 1, 9]))}"
            found = [row for row in found if (row[tested] or 0) > least]
        keys = rng.sample(names + values, rng.choice([0, 1, 1, 2]))
        aggregates = [
            (function, distinct, term or rng.choice(values))
            for function, distinct, term in rng.choices(choices, k=rng.randint(not keys, 3))
        ]
        items = keys + [f"{name}({'DISTINCT ' * once}{term})" for name, once, term in aggregates]
        items = [f"{item} AS c{n}" for n, item in enumerate(items)]
        query = f"{text} RETURN {'DISTINCT ' * (not aggregates)}{', '.join(items)}"
        expected = grouped(found, keys, aggregates)
        for options in SETTINGS:
            result = rows(loaded, query, **options)
            totals = {
                row[: len(keys)]: [
                    Counter(v) if isinstance(v, list) else v for v in row[len(keys) :]
                ]
                for row in result
            }
            assert (len(result), totals) == (len(expected), expected), (query, options, graph)
        plans.append(plan_of(loaded, query))
    return plans


STAR = ("count", False, "*")
PLAIN = [(function, False, None) for function in FUNCTIONS]
DISTINCT = [(function, True, None) for function in FUNCTIONS]


@pytest.mark.parametrize("seed", range(3))
def test_partial_aggregates(seed):
    plans = check_aggregates(seed, [", ", " MATCH "], [STAR, *PLAIN * 3, *DISTINCT], 50)
    assert sum(plan.count("aggregate ") == 2 for plan in plans) > 7


@pytest.mark.parametrize("seed", range(2))
def test_partial_aggregates_of_a_later_match(seed):
    plans = check_aggregates(seed, [" WITH * SKIP 0 MATCH ", ", "], [STAR, *PLAIN], 40)
    assert sum("skip 0" in plan and plan.count("aggregate ") == 2 for plan in plans) > 2


@pytest.mark.parametrize("seed", range(2))
def test_edges_that_only_have_to_exist(seed):
    check_aggregates(seed, [", ", " MATCH ", " WITH * SKIP 0 MATCH "], DISTINCT + PLAIN[2:4], 40)


@pytest.mark.parametrize("seed", range(2))
def test_counting_by_node(seed):
    plans = check_aggregates(seed, [", "], [STAR], 40)
    assert sum("count (" in plan and ") by " in plan for plan in plans) > 2


@pytest.mark.parametrize("seed", range(2))
def test_merged_and_weighted_rows(seed):
    joiners = [
        " WITH *, 1 AS one MATCH ",
        " WITH * WHERE true MATCH ",
        " WITH * LIMIT 1000000 MATCH ",
        " WITH * WHERE COUNT { UNWIND [a, a] AS each RETURN each } = 2 MATCH ",
    ]
    for number, joiner in enumerate(joiners):
        check_aggregates(seed * 10 + number, [joiner, ", "], [STAR, *PLAIN], 10)


# 1,640 paths of two edges, of which 1,600 pass through the hub.
HUB = graph_of(
    [pair for leaf in range(1, 41) for pair in [(0, leaf), (leaf, 0)]],
    {"id": range(41), "x": [n % 3 for n in range(41)]},
)


@pytest.mark.parametrize(
    "rest",
    [
        "WHERE rand() < 0.5 RETURN count(*)",
        "WITH b WHERE rand() < 0.5 RETURN count(*)",
        "WITH rand() < 0.5 AS heads, count(*) AS n RETURN max(n)",
        "WITH DISTINCT rand() AS r WHERE r < 0.5 RETURN count(*)",
        "WITH b, rand() AS r WHERE r < 0.5 RETURN count(*)",
        "UNWIND [rand()] AS r RETURN sum(r)",
        "CALL () { RETURN rand() AS r } RETURN count(DISTINCT r) / 2",
        "WHERE EXISTS { WITH b WHERE rand() < 0.5 RETURN 1 } RETURN count(*)",
        "OPTIONAL MATCH (b) WHERE rand() < 0.5 WITH DISTINCT rand() AS r RETURN sum(r)",
        "OPTIONAL MATCH (z {id: 0}) WHERE rand() < 0.5 RETURN count(z)",
        "MATCH (b)-[r*1 WHERE rand() < 0.5]->({id: 1}) RETURN count(*)",
    ],
)
def test_equal_rows_each_get_their_own_random_value(rest):
    [(half,)] = rows(HUB, f"MATCH (a)-->(b)-->(c) {rest}")
    assert 650 < half < 990  # seven standard deviations


def test_a_random_condition_is_tested_before_the_next_match():
    query = "MATCH (a) WHERE rand() < 0.5 MATCH (b) WITH a, count(*) AS n RETURN DISTINCT n"
    assert rows(HUB, query) == [(41,)]


@pytest.mark.parametrize(
    ("query", "value"),
    [
        ("MATCH (a)-->(b)-->(c) WITH b LIMIT 70 RETURN count(*)", 70),
        ("MATCH (a)-->(b)-->(c) WITH 1 AS x SKIP 1600 RETURN sum(x)", 40),
        ("MATCH (a)-->(b)-->(c) UNWIND [1, 2] AS x RETURN sum(x)", 3 * 1640),
        ("MATCH (a)-->(b)-->(c) RETURN size(collect(b.x))", 1640),
        ("MATCH (a)-->({id: 0}) WHERE a.id < 3 UNWIND [2, 1] AS x RETURN collect(x)", [2, 1, 2, 1]),
        ("MATCH (a) CALL (a) { MATCH (a)-->()-->() RETURN 1 AS x LIMIT 7 } RETURN sum(x)", 7 * 41),
        ("UNWIND [] AS x RETURN [stDev(x), stDevP(x)]", [None, None]),
        # A division is not tried on rows that the query has ruled out.
        ("MATCH (a) WHERE a.x > 0 WITH a SKIP 0 MATCH (a)--() WHERE 2 / a.x > 0 RETURN count(*)", 54),
        ("MATCH (a) WITH a.x AS x MATCH (b) WHERE x > 0 AND b.id = 2 / x RETURN count(*)", 27),
        ("MATCH (a)-->(b) MATCH (b)-->({id: 1}) WHERE b.id < 1 RETURN sum(1 / (a.id + b.id))", 1),
        ("MATCH (a) RETURN sum(CASE WHEN a.x > 0 THEN COUNT { (a)-->() WHERE 2 / a.x > 0 } END)", 27),
        ("UNWIND [0, 2] AS x RETURN max(CASE x WHEN 0 THEN [] ELSE COLLECT { RETURN 4 / x } END)", [2]),
        ("UNWIND [0, 1, 2] AS x WITH x WHERE x = 0 OR [1] = COLLECT { RETURN 2 / x } RETURN sum(x)", 2),
        ("UNWIND [0, 1, 2] AS x RETURN collect(x > 0 AND [1] = COLLECT { RETURN 2 / x })", [False, False, True]),
        # The order of a list lasts.
        ("RETURN COLLECT { UNWIND [2, 3, 1] AS x OPTIONAL MATCH ({id: x * 20}) RETURN x }", [2, 3, 1]),
        ("MATCH (a {id: 0}) UNWIND [2, 3, 1] AS x MATCH (b {id: x}) RETURN collect(b)", [2, 3, 1]),
        ("CALL () { UNWIND [2, 3, 1] AS x MATCH (b {id: x}) RETURN collect(b) AS l } RETURN l", [2, 3, 1]),
    ],
)  # fmt: skip
@pytest.mark.parametrize("options", [{}, TINY])
def test_known_values(query, value, options):
    assert rows(HUB, query, **options) == [(value,)]


COLUMNS = {
    "whole": [1, 2, 0, None, 2**53 + 1, 1],
    "real": [1.0, 2.5, -0.0, math.nan, 2.0**53, None],
    "exact": [Decimal("1.00"), Decimal("2.50"), Decimal("0.00"), None, Decimal("2.00"), None],
    "text": ["1", "", "é", None, "é", "1.0"],
    "wholes": [[1], [1, 2], [], None, [None], [0]],
    "reals": [[1.0], [1.0, 2.0], [], [math.nan], [None], [-0.0]],
}


def are_equal(one, other):
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(are_equal, one, other))
    return one is not None and one == other


@pytest.mark.parametrize("left", COLUMNS)
def test_hash_joins_on_values(left):
    graph = graph_of([(0, 1)], {"id": range(6), **COLUMNS})
    for right, options in product(COLUMNS, [{}, TINY]):
        pairs = product(enumerate(COLUMNS[left]), enumerate(COLUMNS[right]))
        expected = [(a, b) for (a, one), (b, other) in pairs if are_equal(one, other)]
        unmatched = [(a, None) for a in range(6) if a not in dict(expected)]
        query = f"MATCH (a) WITH a, a.{left} AS v MATCH (b) WHERE b.{right} = v RETURN a, b"
        assert "hash join on equal values" in plan_of(graph, query)
        assert Counter(rows(graph, query, **options)) == Counter(expected), query
        query = query.replace("MATCH (b)", "OPTIONAL MATCH (b)")
        assert Counter(rows(graph, query, **options)) == Counter(expected + unmatched), query


TEXTS = [
    "",
    "a",
    "a\0",
    "B",
    "é",
    "éa",
    "ÿ",
    "日本",
    "\uffee",
    "😀",
    "abcdefgh",
    "abcdefghi",
    "abcdefgé",
]
NUMBERS = [0, -0.0, 1, 1.0, -1.5, 2**53 + 1, 2.0**53, -(2**63), math.inf, -math.inf, math.nan]


def rank(value):
    """Cypher's order. Text goes by code point."""
    if isinstance(value, list):
        return 0, [*map(rank, value)]
    if isinstance(value, str | bool):
        return 1 + isinstance(value, bool), value
    return (5,) if value is None else (4,) if math.isnan(value) else (3, value)


@pytest.mark.parametrize(
    "pool",
    [
        TEXTS,
        NUMBERS,
        [each for each in NUMBERS if isinstance(each, float)],
        [each for each in NUMBERS if isinstance(each, int)] + [2**63 - 1, None],
        [*TEXTS, *NUMBERS, True, False, None, [], [1], [1, None], ["a"]],
    ],
)
def test_top_k_is_the_start_of_a_full_sort(pool):
    rng = random.Random(len(pool))
    for size, descends in product([30, 9000], [False, True]):
        values = rng.choices(pool, k=size)
        expected = sorted(range(size), key=lambda n: rank(values[n]), reverse=descends)
        for skip, limit in [(0, 1), (3, 20), (0, size // 2), (size - 2, 5), (0, None)]:
            query = (
                f"UNWIND range(0, {size - 1}) AS n RETURN n ORDER BY $v[n]{' DESC' * descends}, n"
            )
            query += f" SKIP {skip} LIMIT {limit}" if limit else ""
            found = HUB.cypher(query, params={"v": values}, threads=3)["n"].to_pylist()
            assert found == expected[skip:][:limit], query


@pytest.fixture(scope="module")
def large():
    """Enough for several threads and batches: the graph, each node's x, and (source, target, w)."""
    rng, size = random.Random(1), 10_000
    x = [rng.randrange(50) for _ in range(size)]
    ws = rng.sample(range(50_000), 50_000)
    edges = [(rng.randrange(size), rng.randrange(size - 1000), w) for w in ws]
    graph = graph_of((edge[:2] for edge in edges), {"id": range(size), "x": x}, w=ws)
    return graph, x, edges


def lists_by(pairs):
    lists = defaultdict(list)
    for key, value in pairs:
        lists[key].append(value)
    return lists


def test_aggregates_of_a_large_graph(large):
    graph, x, edges = large
    out = lists_by((s, (t, w)) for s, t, w in edges)

    def check(query, expected):
        assert Counter(rows(graph, query, threads=3)) == Counter(expected), query

    by_x = lists_by((x[s] % 7, w) for s, _, w in edges)
    check(
        "MATCH (a)-[r]->() RETURN a.x % 7, count(*), sum(r.w), min(r.w), count(DISTINCT r.w / 9)",
        [(key, len(ws), sum(ws), min(ws), len({w // 9 for w in ws})) for key, ws in by_x.items()],
    )
    paths = lists_by((x[u], w) for _, t, w in edges for u, _ in out[t])
    check(
        "MATCH ()-[r]->(b) MATCH (b)-->(c) RETURN c.x, count(*), sum(r.w), max(r.w)",
        [(key, len(ws), sum(ws), max(ws)) for key, ws in paths.items()],
    )
    check("MATCH (a)-->(b) RETURN DISTINCT a.x, b.x", {(x[s], x[t]) for s, t, _ in edges})
    check(
        "MATCH (a) CALL (a) { MATCH (a)-[r]->() RETURN r.w AS w ORDER BY w DESC LIMIT 2 } RETURN a, w",
        [(s, w) for s in out for w in sorted(w for _, w in out[s])[-2:]],
    )
    check(
        "MATCH (a) OPTIONAL MATCH (a)-[r]->() WHERE r.w < 9000 RETURN a, count(r), COUNT { (a)-->() }",
        [(s, sum(w < 9000 for _, w in out[s]), len(out[s])) for s in range(len(x))],
    )
    check(
        "MATCH (a)-[*1..2]->() RETURN count(*)",
        [(sum(1 + len(out[t]) - (s == t) for s, t, _ in edges),)],
    )


def test_the_order_of_rows_lasts_through_later_clauses(large):
    graph, x, edges = large
    edges = sorted(edges, key=lambda edge: -edge[2])
    out = lists_by((s, w) for s, _, w in edges)

    def check(rest, expected):
        query = f"MATCH (a)-[r]->(b) WITH a, b, r.w AS w ORDER BY w DESC {rest}"
        assert rows(graph, query, threads=3) == list(expected), rest

    check("LIMIT 5000 RETURN w", [(w,) for _, _, w in edges[:5000]])
    check("MATCH (b)-->() RETURN w", [(w,) for _, t, w in edges for _ in out[t]])
    check("MATCH (b)-[*1]->() RETURN w LIMIT 9", [(w,) for _, t, w in edges for _ in out[t]][:9])
    check(
        "OPTIONAL MATCH (b)-[q]->() WHERE q.w < 9000 RETURN w",
        [(w,) for _, t, w in edges for _ in range(sum(q < 9000 for q in out[t]) or 1)],
    )
    check("RETURN w, COUNT { (b)-->() }", [(w, len(out[t])) for _, t, w in edges])
    check("RETURN DISTINCT a.x", dict.fromkeys((x[s],) for s, _, _ in edges))
    check("RETURN a, collect(w)", lists_by((s, w) for s, _, w in edges).items())
    check("RETURN a.x, collect(w)", lists_by((x[s], w) for s, _, w in edges).items())
    targets = lists_by((x[s], t) for s, t, _ in edges)
    check("RETURN a.x, collect(DISTINCT b)", [(k, [*dict.fromkeys(v)]) for k, v in targets.items()])


def test_the_parts_of_a_union_come_one_after_the_other(large):
    query = "MATCH ()-[r]->() RETURN 0 AS n, r.w AS w UNION ALL MATCH ()-[r]->() RETURN 1 AS n, r.w AS w"
    assert large[0].cypher(query, threads=3)["n"].to_pylist() == [0] * 50_000 + [1] * 50_000


@pytest.mark.parametrize("tuning", [{}, {"tiny batches": True}])
def test_many_groups_and_distinct_pairs(tuning):
    """A node with further keys is aggregated in parts, and pairs that differ are not hashed."""
    rng, size = random.Random(1), 300 if tuning else 150_000
    edges = [
        (rng.randrange(size // 50), rng.randrange(size // 30), rng.randrange(4))
        for _ in range(size)
    ]
    nodes = {"id": range(size // 30), "x": [n // 2 for n in range(size // 30)]}
    graph = graph_of((each[:2] for each in edges), nodes, day=[each[2] for each in edges])
    for keys, key_of in [
        ("b, t.day", lambda b, day: (b, day)),
        ("b", lambda b, _: (b,)),
        ("b.x", lambda b, _: (b // 2,)),
        ("b.id", lambda b, _: (b,)),
    ]:
        payers = defaultdict(set)
        for a, b, day in edges:
            payers[key_of(b, day)].add(a)
        found = graph.cypher(
            f"MATCH (a)-[t]->(b) RETURN {keys}, count(DISTINCT a)", tuning=tuning, threads=3
        )
        assert rows_of(found) == {(*key, len(each)): 1 for key, each in payers.items()}
