"""The real jar, in a real Neo4j, with a real `graphsieve serve`."""

import random
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from zipfile import ZipFile

import neo4j
import pytest
from neo4j.exceptions import Neo4jError

from support.cluster import wait_for
from support.generate import random_graph, random_pattern
from support.graphs import ENDLESS
from support.serving import TOKEN, serving

RING = "(a)-[t]->(b)-->(c)-->(a) WHERE t.amount > 1000"
NAMES = "CALL graphsieve.match('g', $pattern, $options) YIELD row RETURN row.a.name"


@pytest.fixture(scope="module")
def engines(plugin):
    """Starts a server where the plugin looks for it, if none runs."""
    with ExitStack() as stack:
        running = []

        def current():
            if not running or running[-1].process.poll() is not None:
                running.append(stack.enter_context(serving("--max-body", 20, port=plugin.port)))
            return running[-1]

        yield current


@pytest.fixture
def engine(engines, db):
    return engines()


@pytest.fixture
def ring(engine, db):
    db(
        "CREATE (a:Account {name: 'a'})-[:PAID {amount: 5000}]->(b:Account {name: 'b'})"
        "-[:PAID {amount: 1}]->(:Account {name: 'c'})-[:PAID]->(a), (a)-[:KNOWS]->(b)-[:PAID]->(:Shop)"
    )
    options = "{labels: ['Account'], types: ['PAID'], properties: ['amount']}"
    assert db(f"CALL graphsieve.project('g', {options}) YIELD nodes, edges") == [[3, 3]]
    return lambda pattern=RING, **options: db(NAMES, pattern=pattern, options=options)


@pytest.fixture
def dense(engine, db):
    db(
        "UNWIND range(1, 70) AS n CREATE (:N {id: n}) WITH count(*) AS _ "
        "MATCH (a:N), (b:N) WHERE a.id < b.id CREATE (a)-[:T]->(b)"
    )
    db("CALL graphsieve.project('g')")


def test_the_procedures(ring, db, plugin):
    query = f"CALL graphsieve.match('g', '{RING}', {{unique: true}}) YIELD row RETURN row.a.name, row.t.amount"
    assert db(query) == [["a", 5000]]
    assert db("CALL graphsieve.count('g', '(a)--(b)') YIELD count, complete") == [[6, True]]
    assert db("CALL graphsieve.estimate('g', '(a)-->(b)') YIELD estimate, exact") == [[3, True]]
    walked = (
        "CALL graphsieve.walk('g', $p) YIELD row, complete RETURN row.b.name, row.score, complete"
    )
    assert db(walked, p=RING) == [["b", 1, True]]
    near = "CALL graphsieve.match('g', '(a)-[e]->(b)-[f]->(a)', {missing_edges: 1}) YIELD row RETURN sum(row.cost), count(row.e)"
    assert db(near) == [[6, 3]]
    through = (
        "MATCH (n {name: 'b'}) CALL graphsieve.match('g', '(a)-->(b)', {candidates: {a: [n]}}) "
        "YIELD row RETURN row.b.name"
    )
    assert db(through) == [["c"]]
    listed = "CALL graphsieve.list() YIELD name, age, types WHERE name = 'g' RETURN 0 <= age.seconds < 60, types"
    assert db(listed) == [[True, ["PAID"]]]
    db("CALL graphsieve.drop('g')")
    assert db(listed) == []
    assert all(re.match("graphsieve/|META-INF/", name) for name in ZipFile(plugin.jar).namelist())


def test_paths_come_as_their_elements_and_rest_on_them(ring, db):
    listed = (
        "CALL graphsieve.match('g', 'p = (a)-[r*]->(a) WHERE r[0].amount > 1000') YIELD row "
        "RETURN [n IN row.p.nodes | n.name], [t IN row.r | t.amount], size(row.p.relationships)"
    )
    assert db(listed) == [[["a", "b", "c", "a"], [5000, 1, None], 3]]
    assert db("CALL graphsieve.count('g', '(a)-[*]->(b)') YIELD count") == [[6]]
    db("MATCH ({name: 'b'})-[t:PAID]->({name: 'c'}) DELETE t")
    assert db(listed) == []
    assert sorted(ring("(a)-[*]->(b)")) == [["a"], ["c"], ["c"]]
    assert ring("(a)-->()-[*]->(b)") == [["c"]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("match('g', '(a')", "pattern, line 1, column 3"),
        ("match('g', '(a {name: \"a\"})')", "leaves out the property 'name'"),
        ("count('g', '(a)-[:KNOWS]->(b)')", "leaves out the type 'KNOWS'"),
        ("count('g', '(a)', {url: 'elsewhere'})", "no option 'url'"),
        ("count('g', '(a)', {candidates: {a: [1]}})", "must be nodes"),
        ("count('../status', '(a)')", "letters, digits"),
        ("count('h', '(a)')", "there is no graph 'h'"),
        ("project('g', {label: ['A']})", "no option 'label'"),
        ("project('g', {labels: 'A'})", "Give a list of names"),
    ],
)
def test_errors_say_what_to_do(ring, db, call, message):
    with pytest.raises(Neo4jError, match=message):
        db(f"CALL graphsieve.{call}")
    assert ring() == [["a"]]


def test_in_cypher_mode_the_rows_are_those_of_match(engine, db):
    rng, rows = random.Random(5), 0
    for _ in range(8):
        model = random_graph(rng)
        nodes = [
            f"(n{n}{''.join(f':{each}' for each in labels)} {{x: {x or 'null'}}})"
            for n, (labels, x) in enumerate(zip(model.labels, model.x, strict=True))
        ]
        edges = [
            f"(n{s})-[:{kind or 'U'} {{w: {w or 'null'}}}]->(n{t})" for s, t, kind, w in model.edges
        ]
        db("MATCH (n) DETACH DELETE n")
        db("CREATE " + ", ".join(nodes + edges))
        db("CALL graphsieve.project('g')")
        for _ in range(5):
            pattern = random_pattern(rng, model)
            # Neo4j lets a map refer only to earlier clauses.
            if any(isinstance(edge.w, str) for edge in pattern.edges):
                continue
            text = pattern.text()
            own = db(
                f"MATCH {text} RETURN " + ", ".join(f"elementId({v})" for v in pattern.variables)
            )
            ours = db(
                "CALL graphsieve.match('g', $text, {mode: 'cypher'}) YIELD row RETURN "
                + ", ".join(f"elementId(row.{v})" for v in pattern.variables),
                text=text,
            )
            assert Counter(map(tuple, ours)) == Counter(map(tuple, own)), text
            rows += len(own)
    assert rows > 100


VALUES = [
    *("40", "40.0", "'40'", "true", "[1, 2]", "['é']", "0.0 / 0.0", "9007199254740993"),
    *("date('2026-01-31')", "localdatetime('2026-01-31T10:00')", "localtime('10:00:00.000000001')"),
    *(
        "datetime('2026-01-31T10:00:00.123456789+01:00')",
        "duration('P1M2DT3.5S')",
        "duration('-PT0.5S')",
    ),
]
STORED_ONLY = [
    "datetime('2026-07-01T10:00[Europe/Paris]')",
    "time('10:00-05:00')",
    "point({x: 1, y: 2})",
]


def test_values_and_parameters_compare_as_in_neo4j(engine, db):
    db("CREATE " + ", ".join(f"(:V {{v: {each}}})" for each in VALUES + STORED_ONLY * 2))
    db("CALL graphsieve.project('g')")
    tests = [("a.v = $p", each) for each in VALUES] + [
        ("a.v < $p", each) for each in VALUES[:3] + VALUES[8:12]
    ]
    for condition, value in [*tests, ("a.v = b.v", "1"), ("a.id IS NULL", "1")]:
        options = f"{{mode: 'cypher', params: {{p: {value}}}}}"
        ours = db(
            f"CALL graphsieve.count('g', '(a), (b) WHERE {condition}', {options}) YIELD count"
        )
        assert ours == db(
            f"MATCH (a), (b) WHERE {condition.replace('$p', f'({value})')} RETURN count(*)"
        ), value


def test_dates_past_9999_are_projected(engine, db):
    db("CREATE ({d: date('+10000-01-01'), t: datetime('-0044-03-15T12:00[Europe/Rome]')})")
    db("CALL graphsieve.project('g')")
    far = "(a) WHERE a.d.year = 10000 AND a.t.year = -44 AND a.t.hour = 12"
    assert db("CALL graphsieve.count('g', $far) YIELD count", far=far) == [[1]]


def test_project_reads_in_the_callers_transaction(engine, driver, db):
    with driver.session() as session, session.begin_transaction() as transaction:
        transaction.run("CREATE (:Draft {name: 'x'})").consume()
        transaction.run("CALL graphsieve.project('g')").consume()
        assert transaction.run(NAMES, pattern="(a:Draft)", options={}).values() == [["x"]]
        transaction.rollback()
    assert db(NAMES, pattern="(a:Draft)", options={}) == []


@pytest.mark.parametrize(
    "change",
    [
        "MATCH ({name: 'b'})-[e]->({name: 'c'}) DELETE e",
        "MATCH (n {name: 'c'}) DETACH DELETE n",
        "MATCH ()-[e {amount: 5000}]->() SET e.amount = 2",
    ],
)
def test_what_has_gone_or_changed_is_left_out(ring, db, change):
    db("MATCH (n:Account) SET n.note = 'not projected'")
    assert ring() == [["a"]]
    db(change)
    assert ring() == []


def test_a_reused_id_is_no_match(engine, db):
    old = db(
        "UNWIND range(1, 200) AS n CREATE (a:Account)-[e:PAID]->(b:Account) "
        "RETURN elementId(a), elementId(e), elementId(b)"
    )
    db("CALL graphsieve.project('g')")
    db("MATCH (n) DETACH DELETE n")
    taken = set()

    # Nodes and relationships get free ids in orders of their own, which earlier tests have shaped.
    def are_reused():
        loops = "UNWIND range(1, 500) AS n CREATE (a:Account)-[e:PAID]->(a) RETURN elementId(a), elementId(e)"
        taken.update(*db(loops))
        return any(map(taken.issuperset, old))

    wait_for(are_reused)
    assert db(NAMES, pattern="(a:Account)-[:PAID]->(b)", options={}) == []


def test_a_projection_belongs_to_its_user(ring, server, driver, db):
    driver.execute_query(
        "CREATE OR REPLACE USER other SET PASSWORD 'other-password' CHANGE NOT REQUIRED",
        database_="system",
    )
    with neo4j.GraphDatabase.driver(server.url, auth=("other", "other-password")) as other:
        assert other.execute_query("CALL graphsieve.list()").records == []
        for call in ("count('g', '(a)')", "drop('g')"):
            with pytest.raises(Neo4jError, match="there is no graph 'g'"):
                other.execute_query(f"CALL graphsieve.{call}")
        other.execute_query("CALL graphsieve.project('g', {labels: []})")
    assert ring() == [["a"]]


def test_a_wrong_token_is_named_but_not_shown(ring, db, plugin):
    plugin.token_file.write_text("not-the-right-token")
    try:
        for call in ("list()", "project('g')", "match('g', '(a)')"):
            with pytest.raises(Neo4jError, match="refused the token") as raised:
                db(f"CALL graphsieve.{call}")
            assert "not-the-right" not in str(raised.value)
    finally:
        plugin.token_file.write_text(TOKEN)


def test_a_projection_that_is_too_large_is_refused_whole(ring, db):
    db(
        "UNWIND range(1, 30) AS n CREATE (:Large {text: reduce(t = 'x', _ IN range(1, 20) | t + t)})"
    )
    with pytest.raises(Neo4jError, match="--max-body"):
        db("CALL graphsieve.project('g')")
    assert ring() == [["a"]]


def test_limit_and_cancelling_stop_the_search(dense, engine, db):
    paths = "CALL graphsieve.match('g', '(a)--(b)--(c)--(d)--(e)--(f)--(g)') YIELD row"
    assert len(db(f"{paths} RETURN row.a.id LIMIT 3")) == 3
    wait_for(lambda: engine.searches == 0, seconds=20)
    for procedure in ("match", "count"):
        with ThreadPoolExecutor(1) as pool:
            endless = pool.submit(
                db, f"CALL graphsieve.{procedure}('g', $endless)", endless=ENDLESS
            )
            wait_for(lambda: engine.searches == 1)
            ids = db(
                "SHOW TRANSACTIONS YIELD transactionId, currentQuery WHERE currentQuery STARTS WITH 'CALL' RETURN transactionId"
            )
            db("TERMINATE TRANSACTIONS $ids", ids=ids[0])
            with pytest.raises(Neo4jError, match="terminated"):
                endless.result(20)
        wait_for(lambda: engine.searches == 0, seconds=20)


def test_twenty_clients_at_once(dense, db):
    def count(size):
        pattern = "(a)-->(b)-->(c) WHERE c.id <= $size"
        return db(
            "CALL graphsieve.match('g', $p, {params: {size: $n}}) YIELD row RETURN count(*), max(row.c.id)",
            p=pattern,
            n=size,
        )

    with ThreadPoolExecutor(20) as pool:
        found = list(pool.map(count, range(10, 30)))
    assert found == [[[n * (n - 1) * (n - 2) // 6, n]] for n in range(10, 30)]


def test_the_examples_in_the_docs_run(engine, db, root, workspace, server, cli):
    cli("import", workspace / "data", "-o", server.url)
    page = (root / "docs" / "plugin.md").read_text()
    for code in re.findall(r"(?ms)^```cypher\n(.*?)^```", page):
        for query in filter(str.strip, code.split(";")):
            assert db(query)


def test_a_server_that_dies_ends_the_rows_with_an_error(dense, engine, driver, db):
    with driver.session() as session:
        rows = iter(
            session.run("CALL graphsieve.match('g', '(a)--(b)--(c)--(d)--(e)') YIELD row RETURN 1")
        )
        next(rows)
        engine.process.kill()
        engine.process.wait()
        with pytest.raises(Neo4jError, match="lost during the search"):
            list(rows)
    with pytest.raises(Neo4jError, match="Start it with `graphsieve serve"):
        db("CALL graphsieve.list()")
