"""The same queries, to the real server and to a graph exported from it."""

import os
import random
from collections import Counter

import pytest
from neo4j import graph as elements
from neo4j.exceptions import CypherSyntaxError

import graphsieve as gs
from graphsieve.connectors.writers.plain import python_values
from graphsieve.schemas.tables import contiguous
from support import paths
from support.clauses import BAGS, ChainMaker
from support.queries import QueryMaker, is_impossible, random_elements, rebinds_a_loop

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

GRAPHS = int(os.environ.get("GRAPHSIEVE_DIFFERENTIAL_GRAPHS", "8"))
QUERIES_PER_GRAPH = 30
CHAINS_PER_GRAPH = PATHS_PER_GRAPH = 15
PARAMETERS = {"two": 2, "text": "a"}


def comparable(value, exact):
    """Which of 1 and 1.0 stands for a group or wins a tie is not defined, so `exact` is optional."""
    if isinstance(value, elements.Entity):
        return comparable(value.element_id, exact)
    if isinstance(value, elements.Path):
        return comparable({"nodes": value.nodes, "relationships": value.relationships}, exact)
    if isinstance(value, dict):
        # In a column of maps, a missing key is null.
        return comparable(sorted(item for item in value.items() if item[1] is not None), exact)
    if isinstance(value, list | tuple):
        return tuple(comparable(item, exact) for item in value)
    if isinstance(value, float):
        return "float" if exact else "int", round(value, 9)
    return type(value).__name__, value


def rows_of(table):
    return list(zip(*(python_values(contiguous(column)) for column in table.columns), strict=True))


def random_database(db, driver, rng):
    """Fills the server, and returns its graph."""
    nodes, edges = random_elements(rng)
    created = [f"(v{n}{labels} $nodes{n})" for n, (labels, _) in enumerate(nodes)]
    created += [f"(v{s})-[:{kind} $edges{n}]->(v{t})" for n, (s, t, kind, _) in enumerate(edges)]
    maps = {f"nodes{n}": row[-1] for n, row in enumerate(nodes)}
    maps |= {f"edges{n}": row[-1] for n, row in enumerate(edges)}
    db(f"CREATE {', '.join(created)}", **maps)
    return gs.load(driver)


@pytest.mark.parametrize("seed", range(GRAPHS))
def test_generated_queries_give_the_servers_rows(db, driver, seed):
    rng = random.Random(seed)
    whole, answered, passed_over = random_database(db, driver, rng), 0, 0

    for number in range(QUERIES_PER_GRAPH):
        query, ordered = QueryMaker(rng).query()
        # Most random queries match nothing. Some of those stay, in case that is wrong.
        while (
            not any(map(any, rows_of(whole.cypher(query, params=PARAMETERS))))
            and rng.random() < 0.8
        ):
            query, ordered = QueryMaker(rng).query()
        expected = db(query, **PARAMETERS)
        if rebinds_a_loop(query) or is_impossible(query, expected):
            passed_over += 1
            continue
        answered += any(value for row in expected for value in row)
        exact = not ordered and not any(
            word in query for word in ("DISTINCT", "count", "sum", "avg", "min", "max", "collect")
        )
        arrange = list if ordered else Counter
        graphs = [(whole, "auto"), (whole, "ri-ds")]
        if number % 10 == 0:
            graphs.append((gs.load(driver, patterns=[query]), "auto"))
        for graph, algorithm in graphs:
            found = rows_of(graph.cypher(query, params=PARAMETERS, algorithm=algorithm))
            assert arrange(comparable(found, exact)) == arrange(comparable(expected, exact)), query
    assert answered > QUERIES_PER_GRAPH // 4
    assert passed_over <= 2  # so that over 500 are compared


def comparable_rows(rows, kinds, ordered):
    """The order within a bag is not defined."""
    rows = [
        tuple(
            tuple(sorted(value, key=repr)) if kind in BAGS and value[:1] != ("NoneType",) else value
            for value, kind in zip(comparable(row, True), kinds, strict=True)
        )
        for row in rows
    ]
    return rows if ordered else Counter(rows)


@pytest.mark.parametrize("seed", range(GRAPHS // 2))
def test_generated_chains_of_clauses_give_the_servers_rows(db, driver, seed):
    rng = random.Random(seed)
    graph, compared = random_database(db, driver, rng), 0
    while compared < CHAINS_PER_GRAPH:
        query, kinds, ordered = ChainMaker(rng).query()
        # The server takes seconds to plan a longer one.
        if len(query) > 450:
            continue
        try:
            table = graph.cypher(query, params=PARAMETERS)
        except gs.PatternError as error:
            if "not supported" not in str(error):
                raise
            continue
        if len(table) > 3000 or (not len(table) and rng.random() < 0.8):
            continue
        try:
            expected = comparable_rows(db(query, **PARAMETERS), kinds, ordered)
        except CypherSyntaxError:
            continue  # it is stricter about what may stand beside an aggregate
        tiny = graph.cypher(query, params=PARAMETERS, threads=3, tuning={"tiny batches": True})
        for each in (table, tiny):
            assert comparable_rows(rows_of(each), kinds, ordered) == expected, query
        compared += 1


@pytest.mark.parametrize("seed", range(GRAPHS // 2))
def test_generated_paths_give_the_servers_rows(db, driver, seed):
    rng, compared = random.Random(seed), 0
    while len((model := paths.random_graph(rng, 8)).edges) < 5:
        pass
    nodes = (
        f"(v{n}{''.join(f':{each}' for each in labels)} {{id: {n}, x: $x[{n}]}})"
        for n, labels in enumerate(model.labels)
    )
    edges = (
        f"(v{s})-[:{kind} {{w: $w[{n}]}}]->(v{t})" for n, (s, t, kind, _) in enumerate(model.edges)
    )
    db(f"CREATE {', '.join([*nodes, *edges])}", x=model.x, w=[each[3] for each in model.edges])
    graph = gs.load(driver)
    while compared < PATHS_PER_GRAPH:
        case = paths.random_case(rng, "cypher", most_links=2, has_modes=False)
        (path,), kind = case.paths, rng.choice(["rows", "ends", "shortest", "groups"])
        ends, name = ", ".join(dict.fromkeys([path.nodes[0], path.nodes[-1]])), path.name or "p"
        # The server fails on a selector for one edge.
        kind = kind if any(link.bounds for link in path.links) else "rows"
        inner = f"({name} = {case.chain(path)}{case.where})"
        query = {
            "rows": f"MATCH {case.text()} RETURN {', '.join(case.variables)}",
            "ends": f"MATCH {case.text()} RETURN DISTINCT {ends}",
            "shortest": f"MATCH SHORTEST {rng.randint(1, 3)} {inner} RETURN {ends}, length({name})",
            "groups": f"MATCH SHORTEST {rng.randint(1, 2)} GROUPS {inner} RETURN {ends}, {name}",
        }[kind]
        table = graph.cypher(query)
        if len(table) > 3000 or (not len(table) and rng.random() < 0.9):
            continue
        try:
            expected = db(query)
        except CypherSyntaxError:
            continue  # such as for {0,0}, or for * beside a quantifier
        assert Counter(comparable(rows_of(table), True)) == Counter(comparable(expected, True)), (
            query
        )
        compared += 1


VALUES = """
40; 40.0; '40'; 0.0 / 0.0; 9007199254740993; 9007199254740992.0; true; ''; 'Straße'; 'ΟΔΟΣ İ'; '😀 '
[]; [1, 2]; [1.0, 2.0]; ['a']; [date('2024-01-31')]
date('2024-01-31'); date('1500-06-01'); localdatetime('2024-01-31T00:00'); localdatetime('2024-01-31T12:00:00.000000001')
datetime('2024-01-31T12:00Z'); datetime('2024-01-31T13:00+01:00'); datetime('2024-10-27T02:30+01:00[Europe/Paris]')
localtime('12:00:00.000000001'); time('12:00+01:00'); time('11:00Z'); time('00:30+02:00')
duration('P1D'); duration('PT24H'); duration('P1M'); duration('-PT0.5S')
point({x: 1, y: 2}); point({x: 1, y: 3}); point({longitude: 1, latitude: 2, height: 3})
"""


@pytest.fixture
def every_kind(db):
    for number, value in enumerate(VALUES.strip().replace("\n", ";").split(";")):
        db(f"CREATE (:V {{k: {number}, v: {value}}})")


@pytest.mark.parametrize(
    "query",
    [
        "MATCH (a), (b) RETURN a.k, b.k, a.v = b.v, a.v < b.v, a.v >= b.v, a.v IN [b.v] ORDER BY a.k, b.k",
        "MATCH (a) RETURN a.k ORDER BY a.v, a.k",
        "MATCH (a) RETURN min(a.k), count(*), a.v IS NULL, count(DISTINCT a.v)",
        "MATCH (a) WHERE a.v >= '' RETURN toUpper(a.v), toLower(a.v), size(a.v), trim(a.v), substring(a.v, 1, 2), right(a.v, 1), split(a.v, 'a'), replace(a.v, '4', 'x') ORDER BY a.k",
        "MATCH (a) WHERE a.v >= 0 RETURN toString(a.v), toInteger(a.v), a.v / 3, a.v % 7, round(a.v / 16), 'n' + a.v ORDER BY a.k",
        "MATCH (a) WHERE a.v > datetime('2000-01-01') RETURN a.v.hour, a.v.dayOfWeek, a.v.epochSeconds, date(a.v).day, duration.inSeconds(a.v, datetime('2025-01-01')).minutes ORDER BY a.k",
        "MATCH (a) WHERE a.v > date('0001-01-01') RETURN (a.v + duration('P1M')).day, duration.between(a.v, date('2024-03-30')).days, a.v.ordinalDay ORDER BY a.k",
        "MATCH (a) WHERE a.k > 30 RETURN a.v.x, a.v.y, a.v.srid ORDER BY a.k",
    ],
)
def test_values_of_every_kind_behave_as_on_the_server(db, driver, every_kind, query):
    expected, found = (
        comparable(db(query), True),
        comparable(rows_of(gs.load(driver).cypher(query)), True),
    )
    assert [pair for pair in zip(found, expected, strict=True) if pair[0] != pair[1]] == []


def test_values_of_every_kind_survive_a_round_trip(db, server, every_kind, cli):
    everything = "MATCH (a:V) RETURN a.k, valueType(a.v), CASE WHEN a.v IS :: LIST<ANY> THEN [i IN a.v | toString(i)] ELSE toString(a.v) END ORDER BY a.k"
    before = db(everything)
    cli("import", server.url, "-o", "all.gsv")
    db("MATCH (n) DELETE n")
    cli("import", "all.gsv", "-o", server.url)
    assert db(everything) == before

    returned = gs.load(server.url).cypher("MATCH (a) RETURN a.v ORDER BY a.k")
    shown = [str(value) for (value,) in rows_of(returned)]
    assert {"2024-10-27T02:30:00+01:00[Europe/Paris]", "00:30:00+02:00", "P1M", "PT-0.5S"} < set(
        shown
    )
    assert {"2024-01-31T12:00:00.000000001", "40", "40.0", "[1.0, 2.0]"} < set(shown)
    cli("match", server.url, "(a) WHERE a.v IS NOT NULL", "-o", "all.duckdb")
    stored = cli("sql", "all.duckdb", "SELECT count(DISTINCT v) FROM nodes").stdout
    assert int(stored.split()[-1]) == len(before) - 1  # 40 and '40' are alike as text
