"""The pattern language's syntax, its messages, and what `unique` takes for a symmetry."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphsieve as gs
from graphsieve.engine.syntax.parser import parse_pattern
from graphsieve.engine.syntax.unparse import unparse
from support.graphs import graph_of, rows_of

GRAPH = graph_of(
    [(1, 2), (2, 3), (3, 1)],
    {
        "id": [1, 2, 3],
        "labels": ["Account", "Account;odd `one`", None],
        "x": [1, 2, 3],
        "s": list("abc"),
    },
    type=["PAID", "PAID", "IN"],
    amount=[10, 20, 30],
)


@pytest.mark.parametrize(
    ("pattern", "count"),
    [
        ("(a)->(b)", 3),
        ("(a)<-(b)-(c)", 3),
        ("(a)<-->(b)", 6),
        ("( a ) - [ ] - > ( b )", 3),
        ("// rings\n(a)-->(b) /* and\nback */ -->(c)-->(a)", 3),
        ("(a:`odd ``one```)", 1),
        ("(a IS Account)-[IS PAID]->(b)", 2),
        ("(a)-[:PAID|:IN]->(b)", 3),
        ("(a WHERE a.x > 1)-[t WHERE t.amount < 30]->(b)", 1),
        ("(end)-[in:IN]->(case) where end.x > case.x and in.amount = 30", 1),
        ("(größe)-->(节点 {x: größe.x + 1})", 2),
        ("(a {})-[{amount: 20}]->()", 1),
        ("(a:!%)", 1),
        ("(a), (b) WHERE NOT (a)-->(b)", 3),
    ],
)
def test_spelling(pattern, count):
    assert GRAPH.count(pattern) == count


def test_columns_are_the_variables_in_the_order_of_the_text():
    assert GRAPH.match("(b)<-[t]-(:Account)<--(`a b`)").schema.names == ["b", "t", "a b"]
    assert rows_of(GRAPH.match("()-[:IN]->()")) == {(3, 1): 1}


@pytest.mark.parametrize(
    ("marked", "message"),
    [
        ("(a)-->(b§", r"expected '\)', but the text ends"),
        ("(a)-[:PAID§->(b)", r"expected '\]'"),
        ("(a)§=>(b)", "expected an edge"),
        ("(a)-->§b", "expected a node"),
        ("(a) WHERE a.x >§", "expected a value"),
        ("(a)\n  WHERE a.s = §'open", "never closed"),
        ("§MATCH (a)-->(b)", "belongs to a Cypher query"),
        ("(a)-->(b) §RETURN a", "belongs to a Cypher query"),
        ("(a) §((b)-->+(c))+", "a quantifier within"),
        ("(acct) WHERE §acc.x = 1", "Did you mean 'acct'"),
        ("(a)§-[a]->(b)", "both a node and an edge"),
        ("(a)-[e]->(b)§-[e]->(c)", "already names another edge"),
        ("(a) WHERE a.x = §$floor", r"\$floor has no value"),
        ("(a) WHERE §abz(a.x) = 1", "Did you mean 'abs'"),
        ("(a) WHERE a.x = §007", "leading zeros"),
        ("(a) WHERE NOT (a)-->§(z)", "not a variable of the pattern"),
        ("(a) WHERE §(:Account)-->()", "reaches no node"),
    ],
)
def test_an_error_shows_a_caret_under_the_place(marked, message):
    with pytest.raises(gs.PatternError, match=message) as raised:
        GRAPH.count(marked.replace("§", ""))
    line = next(line for line in marked.split("\n") if "§" in line)
    *_, shown, caret = str(raised.value).split("\n")
    assert shown == "  " + line.replace("§", "")
    assert caret == " " * (2 + line.index("§")) + "^"


@pytest.mark.parametrize("pattern", ["", "  \n", "// nothing"])
def test_an_empty_pattern_is_an_error(pattern):
    with pytest.raises(gs.PatternError):
        GRAPH.count(pattern)


@pytest.mark.parametrize(
    "deep", ["(" * 5000 + "1", "NOT " * 5000 + "true", "1" + "+1" * 5000, "a:" + "!" * 5000 + "A"]
)
def test_deep_nesting_is_refused(deep):
    with pytest.raises(gs.PatternError, match="nested too deeply"):
        GRAPH.count(f"(a) WHERE {deep}")


def test_long_chains_are_not_nesting():
    assert GRAPH.count("(a) WHERE " + " OR ".join(f"a.x = {n}" for n in range(2, 2000))) == 2


WORDS = (
    "( ) [ ] { } - > < : , . * a b e 1 'x' $p = NOT AND IN IS NULL WHERE CASE WHEN (a) --> x abs"
)


@pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")
@given(
    st.sampled_from(["(", "(a)-[e]->(b) WHERE "]),
    st.lists(st.sampled_from(WORDS.split()), max_size=8),
)
def test_any_text_gives_a_count_or_a_pattern_error(start, words):
    try:
        outcome = GRAPH.count(start + " ".join(words), params={"p": 1})
    except gs.PatternError as error:
        outcome = str(error)
    assert outcome in range(30) or outcome.endswith("^")


@pytest.mark.parametrize(
    "condition",
    [
        "(a.x + 1) * 2 - (3 - a.x) < -a.x",
        "NOT (a.x = 1 OR a.`b c` IS NULL) AND a:A&(B|!C)",
        "CASE WHEN a.x IN [1, null] THEN 'it\\'s' END STARTS WITH $p",
        "duration({days: 1}).days <> labels(a)[0]",
    ],
)
def test_conditions_print_as_they_parse(condition):
    term = parse_pattern(f"(a) WHERE {condition}").condition
    assert parse_pattern(f"(a) WHERE {unparse(term)}").condition == term


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("(a:Acount)", "no node has the label 'Acount'. Did you mean 'Account'"),
        ("(a)-[:paid]->(b)", "no edge has the type 'paid'. Did you mean 'PAID'"),
        ("(a)-[t]->(b) WHERE t.amuont > 1", "Did you mean 'amount'"),
        ("(a {x: '1'})", "compares an integer with text, so it is never true"),
    ],
)
def test_what_can_match_nothing_warns(pattern, message):
    with pytest.warns(gs.GraphsieveWarning, match=message):
        assert GRAPH.count(pattern) == 0


@pytest.mark.parametrize(
    ("pattern", "symmetries"),
    [
        ("(a)--(b) WHERE a.x = b.x", 2),
        ("(a)--(b) WHERE a.x <> b.x AND b.x <> a.x", 2),
        ("(a)--(b) WHERE a.x < b.x", 1),
        ("(a)--(b) WHERE a.x > 0 AND 0 < b.x", 2),
        ("(a)--(b) WHERE a.x > 0 AND b.x > 0.5", 1),
        ("(a)--(b) WHERE a.x > 1 OR b.x > 1", 2),
        ("(a)--(b) WHERE abs(a.x - b.x) < 5", 2),
        ("(a)--(b) WHERE a.x - b.x < 5", 1),
        ("(a)--(b) WHERE a.s + b.s = 'ab'", 1),
        ("(a:Account)--(b) WHERE b:Account", 2),
        ("(a:Account|!Account)--(b)", 1),
        ("(a)--(b)--(c) WHERE NOT (a)--(c)", 2),
        ("(a)--(b)--(c) WHERE NOT (a)-->(c)", 1),
        ("(a)--(b) WHERE (a)--()--(b)", 2),
        ("(a)-[x]->(b)-[y]->(c)-[z]->(a) WHERE x.amount + y.amount + z.amount > 5", 3),
        ("(a)-[x]->(b)-->(c)-->(a)", 1),
    ],
)
@pytest.mark.filterwarnings("ignore:unique finds no symmetry")
def test_a_symmetry_preserves_the_conditions(pattern, symmetries):
    assert f"symmetries: {symmetries}\n" in GRAPH.explain(pattern, unique=True)
    assert GRAPH.count(pattern, unique=True) * symmetries == GRAPH.count(pattern)


def test_explain_puts_each_condition_at_its_earliest_step():
    plan = GRAPH.explain("(a {x: 1})-[t]->(b)-->(c) WHERE a.x < t.amount", algorithm="ri-ds")
    lines = [line.strip() for line in plan.splitlines()]
    after = {line: previous for previous, line in zip(lines, lines[1:], strict=False)}  # noqa: RUF007
    assert after["where a.x = 1"].split()[1] == "a:"
    assert after["where a.x < t.amount"].endswith("t: edge between a, b")


def test_candidates_name_nodes_by_id():
    assert rows_of(GRAPH.match("(a)-->(b)", candidates={"b": {2, 3}, "a": iter([2])})) == {
        (2, 3): 1
    }
    with pytest.warns(gs.GraphsieveWarning, match="lacks 1 candidate of 'a', such as 9"):
        assert GRAPH.count("(a)", candidates={"a": [1, 9]}) == 1
    with pytest.raises(gs.InputError, match="'t', which is not a node"):
        GRAPH.count("(a)-[t]->(b)", candidates={"t": [1]})


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"mode": "induce"}, gs.InputError, "Did you mean 'induced'"),
        ({"mode": "cypher", "unique": True}, gs.InputError, "does not apply"),
        ({"limit": -1}, gs.InputError, "0 or more"),
        ({"threads": 0}, gs.InputError, "from 1 to"),
        ({"timeout": float("nan")}, gs.InputError, "above 0"),
        ({"uniqe": True}, TypeError, "Did you mean 'unique'"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        GRAPH.count("(a)", **options)
