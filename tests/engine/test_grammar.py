"""Cypher in the many ways that people write it."""

import pytest

import graphsieve as gs
from support.graphs import graph_of

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

GRAPH = graph_of(
    [("a", "b"), ("a", "b"), ("b", "c"), ("c", "c")],
    {"id": list("abcd"), "labels": ["P", "P", "Q", "R"], "x": [1, 2, 2, None]},
    type=list("SSTT"),
    w=[10, 20, 30, 40],
)
A = "MATCH (n {id: 'a'}) RETURN "
ALL = "MATCH (m) WITH m ORDER BY m.id DESC WITH collect(m) AS ms RETURN "
NEXT = "COUNT { MATCH (x)-->(y) RETURN DISTINCT y }"


def column(query):
    return GRAPH.cypher(query).column(0).to_pylist()


@pytest.mark.parametrize(
    ("query", "values"),
    [
        ("MATCH (n:P) USING TEXT INDEX SEEK n:P(x) USING SCAN n:P WHERE n.x = 1 RETURN n", ["a"]),
        ("MATCH (match:P) USING JOIN ON match ORDER BY match.x DESC LIMIT 1 RETURN match", ["b"]),
        ("MATCH (n) WHERE EXISTS { MATCH (n)-->(m:P) USING SCAN m:P } RETURN n", ["a"]),
        ("\ufeffMATCH (m)\u2014\uff1e(n) WHERE (n)\u2013[:T]\u2013>() RETURN count(*)", [4]),
        ("MATCH (m) < - [ /* c */ ] - (n) // c\nRETURN count ( ALL n ) ;", [4]),
        ("MATCH (n) WHERE n IS Q|R AND (n IS Q)-->() RETURN ALL n", ["c"]),
        ("MATCH (not)-->(distinct:Q) RETURN distinct.x + not.x", [4, 4]),
        ("MATCH (all:Q), (is:Q) RETURN CASE all.x WHEN is.x THEN all END", ["c"]),
        ("WITH 1 AS with RETURN CASE -1 WHEN -with THEN CASE 2 WHEN IS :: INT THEN 3 END END", [3]),
        ("MATCH (filter:Q), (let:Q), (walk:Q), (any:Q), (reduce:Q) RETURN filter = reduce", [True]),
        ("MATCH (p = (m)-->(n) WHERE m.x < n.x) RETURN length(p)", [1, 1]),
        ("MATCH (n:Q) WITH *, n RETURN *, n", ["c"]),
        ("WITH 5 AS i, 1 AS j RETURN 2 * (i)-(j)", [9]),
        ("WITH 1 AS x RETURN [[x IN [2]], [x IN [1], 3]]", [[[2], [True, 3]]]),
        (ALL + "[x IN ms WHERE x:Q|R]", [["d", "c"]]),
        (ALL + "[x IN ms WHERE x:Q|R | x]", [["d", "c"]]),
        (ALL + "[x IN ms WHERE x:P|R | x:Q|R]", [[True, False, False]]),
        (ALL + "[x IN ms WHERE x:Q | (x.x)]", [[2]]),
        (ALL + "reduce(s = true, x IN ms | s AND x:P|Q|R)", [True]),
        (A + "[(n)-->(m) WHERE m:Q|P | m:Q|R]", [[False, False]]),
        (A + "[p IN (n)-->() | length(p)]", [[1, 1]]),
        ("RETURN [trim(BOTH 'x' FROM 'xax'), trim(LEADING FROM ' a '), trim('x' FROM 'ax')]", [["a", "a ", "a"]]),
        ("MATCH (m:P)-->(n) WITH m {.x, n: count(*)} RETURN m.n ORDER BY m.x", [2, 1]),
        ("MATCH (m)-->() WITH {k: m.x, ids: collect(m)} AS g RETURN size(g.ids)", [2, 2]),
        ("UNWIND [1, 1, 1] AS i RETURN i SKIP toInteger(1 + rand())", [1, 1]),
        # A subquery for each item.
        (ALL + f"[x IN ms + [null] WHERE x IS NULL OR x.id <> 'b' | {NEXT}]", [[0, 1, 1, 0]]),
        (f"UNWIND [null, []] AS xs RETURN [x IN xs | {NEXT}]", [None, []]),
        (ALL + f"[all(x IN ms WHERE {NEXT} = 1), single(x IN ms WHERE {NEXT} = 0)]", [[False, True]]),
        (ALL + "[x IN ms WHERE (x)-[*]->(:Q)]", [["c", "b", "a"]]),
        (A + "[n IN ['b', 'a'] | [w IN [0, 15] | COUNT { ({id: n})-[e WHERE e.w > w]->() }]]", [[[1, 1], [2, 1]]]),
        (ALL + "reduce(s = '', x IN ms | s + x.id + size([({id: x.id})-->() | 1]))", ["d0c1b1a2"]),
    ],
)  # fmt: skip
def test_answers(query, values):
    assert column(query) == values


@pytest.mark.parametrize(
    ("test", "passing"),
    [
        ("IS :: INT", [0, 3]),
        (":: INTEGER! | FLOAT NOT NULL", [0, 1]),
        ("IS NOT TYPED ANY<STRING | INT LIST>", [0, 1, 7, 8, 9]),
        ("IS :: LIST<INTEGER NOT NULL>", [3, 4, 6]),
        ("IS :: ARRAY<LIST<ANY>>!", [6, 7]),
        ("IS :: TIMESTAMP WITH TIME ZONE | MAP", [3, 8, 9]),
        ("IS :: PROPERTY VALUE", [0, 1, 2, 3, 4, 5, 6, 9]),
        ("IS :: NOTHING | NULL", [3]),
    ],
)
def test_types(test, passing):
    values = "[1, 1.5, 'a', null, [1], [1, null], [], [[1]], {a: 1}, datetime()]"
    query = f"WITH {values} AS xs RETURN [i IN range(0, 9) WHERE xs[i] {test} | i]"
    assert column(query) == [passing]


def test_a_map_projection_is_named_for_its_subject():
    query = "MATCH (cases), (count) RETURN cases {.x}, count {.x}"
    assert GRAPH.cypher(query).column_names == ["cases", "count"]


@pytest.mark.parametrize(
    ("marked", "message"),
    [
        ("MATCH (n:P) USING INDEX n:P(x) §SET n.x = 3 RETURN n", "SET is not supported"),
        ("RETURN §apoc.text.camelCase('x')", r"apoc.text.camelCase\(\) is not supported.\n"),
        ("RETURN §toUper('x')", "Did you mean 'toupper'"),
        ("RETURN §toUpper('x', 2)", r"toUpper\(\) does not take 2"),
        ("RETURN §apoc.agg.graph(DISTINCT 1)", r"graph\(\) with DISTINCT is not supported"),
        ("RETURN normalize('x', §NFX)", "expected NFC, NFD"),
        ("RETURN 'x' IS NFC §NORMAL", "expected NORMALIZED"),
        ("MATCH (n:§$any($names)) RETURN n", "not supported"),
        ("RETURN 1; §RETURN 2", "second statement is not supported"),
        ("RETURN 2 §\u2013 1", "expected the end"),
        ("RETURN 1 IS :: §WHOLE", "a type such as"),
        ("RETURN §9223372036854775808", "over 64 bits"),
        ("RETURN false AND §{}", "not a condition"),
        ("MATCH (n) WITH §(n)-->() AS x RETURN x", "not a value"),
        ("MATCH (n) WITH min(n.x) AS x ORDER BY §max(n.x) RETURN x", "that it lists"),
        ("MATCH (n) WITH -n.x AS x, §-n.x + count(*) AS y RETURN x", "a key must be"),
    ],
)
def test_refusals(marked, message):
    with pytest.raises(gs.PatternError, match=message) as raised:
        GRAPH.cypher(marked.replace("§", ""))
    assert str(raised.value).startswith(f"query, line 1, column {marked.index('§') + 1}:")
