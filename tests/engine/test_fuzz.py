"""Damaged input gives a result or an InputError. `make sanitize` runs these too.

GRAPHSIEVE_FUZZ=50 makes them fifty times as long.
"""

import os
import random
import re
import sqlite3
from contextlib import closing, suppress

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphsieve as gs
from graphsieve.engine.storage.snapshot import seal
from support.graphs import graph_of

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

ROUNDS = 60 * int(os.environ.get("GRAPHSIEVE_FUZZ", "1"))
PIECES = [
    *'"\n\r\t ,;|#%:<>{}[]()\\\0-.$`*',
    "0",
    "9" * 19,
    "4294967296",
    "1e999",
    "é",
    "NA",
    "\ud800",
]

FILES = {
    "e.csv": 'Title\n\nsrc;dst;type;x;on\na;"b ""c""";T;1.234,5;31/01/2024 5:00 PM\n# c\nb;a;;7;1 Feb 24\n',
    "e.txt": "% c\n1 2 0.5\n2\t3 1\n3 1 2\n",
    "e.jsonl": '{"src": 1, "dst": "b", "x": [1.5], "type": "T"}\n{"src": 2, "dst": 1, "on": "2024-01-31"}\n',
    "i.csv": ":START_ID(A),:END_ID(B),:TYPE,x:int[],on:datetime{timezone:UTC},p:point,d:duration,t:time\n"
    '1,2,T,1;2,2024-01-31T10:00,"{x:1, y:2}",P1DT2.5S,10:00+01:00\n',
    "g.graphml": '<graphml><key id="k" for="edge" attr.name="x" attr.type="long"><default>1</default></key>'
    '<graph edgedefault="directed"><node id="a" labels=":P"/><edge source="a" target="b">'
    '<data key="k">5</data></edge></graph></graphml>',
    "s.mtx": "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 .5\n3 2 1e3\n",
    "d.mtx": "%%MatrixMarket matrix array integer general\n2 2\n0\n1\n2\n0\n",
    "g.graph": "t 3 2\nv 0 5 1\nv 1 6 2\nv 2 5 1\ne 0 1 a\ne 2 1 b\n",
    "n.mtx": "% bip\n1 2 7\n2 1 20000000000000000000\n",
    "g.sif": "a\tpp\tb c\td\nb c\tpd\ta\nlone\n",
    "g.ged": "#g\n3\nA\nB\nA\n2\n2 1 x\n1 0 y\n",
    "g.lad": "3\n5 2 1 9 2 8\n6 0\n5 1 0 9\n",
    "g.clq": "c note\np edge 4 2\ne 1 2\ne 3 2\n",
}
MAPPED = {
    "m.toml": '[[nodes]]\nsource = "p.csv"\nlabel = "P"\nkey = ["k", "n"]\nlabels_column = "l"\n'
    '[[edges]]\nsource = "p.csv"\ntype = "T"\nproperties = { y = "x" }\n'
    'src = { label = "P", key = ["k", "n"] }\ndst = { label = "Q", key = "q" }\n',
    "p.csv": 'Title\nk,n,l,q,x\na,1,A;B,1.0,5\n"b,",2,,NULL,6\nragged\n,3,A,2.0,7\n',
}
QUERIES = [
    "(a:P|Q {x: 1})-[e:!T]->(b)<--(c) WHERE NOT (a)-[:S*1..2]-(c) AND e.s STARTS WITH 'w' // c",
    "(a)-[e]-(b) WHERE CASE WHEN e.n % 2 = 0 THEN [1, 2.5, `a`.id][-1] ELSE $p END IN [1] XOR "
    "date('2024-01-31') + duration({days: e.n}) > datetime() OR substring(e.s, 0, e.n) <> '\\u00e9'",
    "MATCH (a)-[e*0..2]->(b) OPTIONAL MATCH (b)-[f]->(c) WHERE EXISTS { (c)--(d) WHERE d.id > 1 } "
    "RETURN DISTINCT a.id, count(DISTINCT c) AS n, collect(f.n ^ 2) ORDER BY n DESC SKIP 1 LIMIT 2",
    "(a)-[e]->(b) WHERE any(x IN [a, b] WHERE x:P|Q AND COUNT { (x)--() } > 1) AND e.s =~ 'w|x' OR "
    "reduce(t = 0, n IN [(a)-[f]-() | f.n][..2] | t + n) IS :: INT | LIST<ANY> OR a {.*, k: 1}.k = 1",
    "MATCH (p = (a)-->(b) WHERE a IS P) USING SCAN a:P UNWIND nodes(p) AS n CALL (n) { MATCH (n)--(m) "
    "RETURN m UNION RETURN n AS m } WITH *, [x IN [m] | EXISTS { MATCH (x)--(y) RETURN y }] AS l "
    "WHERE trim(BOTH 'x' FROM 'y') > '' RETURN m {.id, c: count(ALL l)} ORDER BY m.id",
]
# Each holds the next at its #.
NESTINGS = [
    "(#)",
    "[#]",
    "{k: #}.k",
    "a {k: #}",
    "1 < (#) < 2",
    "CASE # WHEN 1 THEN 1 WHEN 2, 3 THEN 2 END",
    "# IS :: INT | LIST<ANY>",
    "[x IN [1] | #]",
    "reduce(t = 0, x IN [1] | #)",
    "size([(a)-->({id: 9}) | #])",
    "EXISTS { (a {id: #}) }",
    "COUNT { RETURN # AS x }",
    "COUNT { (a) CALL (a) { RETURN # AS x } }",
    "[x IN [#] | COUNT { RETURN x }]",
    "[x IN [1] | COLLECT { RETURN # }]",
    "reduce(t = 0, x IN [1] | size([({id: 9}) --> () | #]))",
]


def mutated(rng, text):
    parts = re.findall(r"\w+|.|\n", text)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(parts))
        new = rng.choice([[], [rng.choice(PIECES)], [rng.choice(parts)], parts[at : at + 9] * 2])
        parts[at : at + rng.choice([0, 1, 1, 2])] = new or [""]
    return "".join(parts[: rng.randrange(len(parts))] if rng.random() < 0.1 else parts)


def flipped(rng, data):
    damaged = bytearray(data)
    damaged[rng.randrange(len(data))] ^= rng.choice([1, 2, 4, 16, 128, 255])
    return bytes(damaged)


def use(graph):
    """All that reads the index, the ids and the properties."""
    names = graph.info()["edge_properties"]
    values = "".join(f", e.`{name.replace('`', '``')}` IS NULL" for name in names if name)
    graph.count("(a)--(b)--(c)--(a)")
    live = gs.LiveGraph(graph)
    live.watch("(a)--(b)", name="q")
    live.matches("q")
    return graph.cypher(
        f"MATCH (a)-[e]-(b) RETURN a, e, b, labels(a), type(e){values} ORDER BY e"
    ).to_pylist()


@pytest.fixture(scope="module")
def graph():
    nodes = {"id": [0, 1, 2], "labels": ["P", "Q", None]}
    pairs = [(0, 1), (1, 2), (1, 2), (2, 0)]
    return graph_of(pairs, nodes, type=list("STST"), s=list("wxyz"), n=[1, None, 3, 4], l=[[1]] * 4)


def survivors(attempts):
    """How many were not refused."""
    count = 0
    for attempt, given in attempts:
        try:
            attempt()
            count += 1
        except gs.InputError:
            pass
        except Exception as error:
            error.add_note(f"for {given!r}")
            raise
    return count


@pytest.mark.parametrize("name", FILES)
def test_graph_files(name, tmp_path):
    rng, path = random.Random(name), tmp_path / name

    def attempts():
        for text in [FILES[name], *(mutated(rng, FILES[name]) for _ in range(ROUNDS))]:
            path.write_bytes(text.encode(errors="surrogatepass"))
            yield lambda: use(gs.load(path)), text

    assert 0 < survivors(attempts()) <= ROUNDS


@pytest.mark.parametrize("name", MAPPED)
def test_a_mapping_and_its_table_with_bad_rows(name, tmp_path):
    rng = random.Random(name)

    def attempts():
        for text in [MAPPED[name], *(mutated(rng, MAPPED[name]) for _ in range(ROUNDS))]:
            for each, own in (MAPPED | {name: text}).items():
                (tmp_path / each).write_bytes(own.encode(errors="surrogatepass"))
            yield lambda: use(gs.load(tmp_path / "m.toml", bad_rows=tmp_path / "bad.csv")), text

    assert 0 < survivors(attempts()) <= ROUNDS


@pytest.mark.parametrize("query", QUERIES, ids=range(len(QUERIES)))
def test_patterns(query, graph):
    rng, run = random.Random(query), graph.cypher if "RETURN" in query else graph.count
    texts = [
        mutated(rng, query.replace("datetime()", "date('2024-02-01')")) for _ in range(5 * ROUNDS)
    ]
    assert survivors((lambda t=text: run(t, params={"p": 1}), text) for text in texts) > 0


def test_tokens_in_any_order(graph):
    rng, tokens = random.Random(0), re.findall(r"\w+|'\w*'|\S", " ".join(QUERIES))
    soups = [" ".join(rng.choices(tokens, k=rng.randint(1, 7))) for _ in range(20 * ROUNDS)]
    texts = [rng.choice(["", "MATCH (a)", "MATCH (a), (b) RETURN "]) + soup for soup in soups]
    assert survivors((lambda t=text: graph.cypher(t), text) for text in texts) > 0


@pytest.mark.parametrize("nesting", NESTINGS)
def test_deep_nesting_is_answered_or_refused(nesting, graph):
    def attempts():
        text = "1"
        for depth in range(1, 300):
            text = nesting.replace("#", text)
            if depth in (1, 6, 14, 19, 29, 58, 299):
                yield lambda t=text: graph.cypher(f"MATCH (a) RETURN ({t}) IS NULL"), depth
                yield lambda t=text: graph.count(f"(a) WHERE ({t}) IS NULL"), depth

    assert 0 < survivors(attempts()) <= 12


def test_too_many_clauses_are_refused(graph):
    with pytest.raises(gs.PatternError, match="too many clauses"):
        graph.cypher("".join(f"UNWIND [1] AS x{n} " for n in range(1200)) + "RETURN 1")


@pytest.mark.parametrize("suffix", ["parquet", "xlsx", "sqlite"])
def test_binary_files(suffix, tmp_path):
    rng, path = random.Random(suffix), tmp_path / f"e.{suffix}"
    if suffix == "parquet":
        edges = {"src": ["a", "b"], "dst": ["b", "c"], "type": ["S", "T"], "x": [["y"], None]}
        pq.write_table(pa.table(edges), path, compression="none")
    elif suffix == "sqlite":
        with closing(sqlite3.connect(path)) as database:
            database.executescript(
                "PRAGMA page_size = 512; CREATE TABLE edges (src, dst, type, x);"
                + "INSERT INTO edges VALUES (1, 2, 'S', 0.5), (2, 3, 'T', '2024-01-31');" * 8
            )
    else:
        import openpyxl

        book = openpyxl.Workbook()
        book.active.append(["src", "dst"])
        book.active.append([1, 2])
        book.save(path)
    whole = path.read_bytes()

    def attempts():
        for number in range(ROUNDS):
            copy = tmp_path / f"{number}.{suffix}"
            copy.write_bytes(flipped(rng, whole))
            yield lambda copy=copy: use(gs.load(copy)), number

    assert survivors(attempts()) < ROUNDS


def test_any_damage_to_a_snapshot_is_an_error(graph, tmp_path):
    graph.save(tmp_path / "g.gsv")
    whole, rng = (tmp_path / "g.gsv").read_bytes(), random.Random(0)
    use(gs.load(tmp_path / "g.gsv"))
    for number in range(4 * ROUNDS):
        copy = tmp_path / f"{number}.gsv"
        copy.write_bytes(flipped(rng, whole) if number % 8 else whole[: rng.randrange(len(whole))])
        with pytest.raises(gs.InputError):
            use(gs.load(copy))


def test_a_damaged_snapshot_with_the_right_checksums_never_crashes(graph, tmp_path):
    graph.save(tmp_path / "g.gsv")
    whole, rng = (tmp_path / "g.gsv").read_bytes(), random.Random(1)

    def attempts():
        for number in range(6 * ROUNDS):
            copy = tmp_path / f"{number}.gsv"
            copy.write_bytes(flipped(rng, whole))
            with suppress(Exception):
                seal(copy)
            yield lambda copy=copy: use(gs.load(copy)), number

    assert 0 < survivors(attempts()) < 6 * ROUNDS
