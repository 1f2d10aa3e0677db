"""Patterns in the syntax of DotMotif or GraphFrames are refused, and shown in ours."""

import pyarrow as pa
import pytest

import graphsieve as gs
from graphsieve.engine.syntax.parser import is_foreign, parse_pattern

EDGES = {
    "src": [1, 2, 3, 1, 4],
    "dst": [2, 3, 1, 4, 1],
    "type": ["GABA", "GABA", "ACh", "ACh", "ACh"],
    "weight": [1, 5, 9, 2, 7],
}
NODES = {"id": [1, 2, 3, 4], "size": [10, 20, 30, 40], "cell type": ["KC", "KC", "it's", "PN"]}
MACROS = """# A ring
heavy(x, y) {
    x -> y as link
    link.weight >= 5  # strong
}
two(x, y, z) { heavy(x, y) heavy(y, z) }
two(A, B, C)
"""


@pytest.fixture(scope="module")
def graph():
    return gs.Graph.from_arrow(pa.table(EDGES), pa.table(NODES))


def shown(text, tool):
    with pytest.raises(gs.PatternError, match=tool) as caught:
        parse_pattern(text)
    return str(caught.value).split("\n")[1].strip()


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("A -> B\nB -> C\nC -> A", 3),
        ("A->B; B->A;", 2),
        ("A -> B\nB !> A", 3),
        ("A ~> B", 7),
        ("A - B", 8),
        ("A -+ B", 5),
        ("A -> B\nA -> B", 5),
        ('A -> B [weight > 1, type = "GABA"]', 1),
        ("A -> B [type != ACh]", 2),
        ("A -> B\nB !> A [weight > 5]", 4),
        ("A -> B\nA.size < B.size\nB.size <= 30", 2),
        ("A -> B\nA['cell type'] == \"it's\"", 1),
        ('A -> B\nA["cell type"] !contains "K"', 2),
        ('A -> B\nA["cell type"] in "PN or KC"', 4),
        ("A -> B as one\nB -> C as e1\none.weight < e1.weight", 2),
        ("A -> C\nB -> C\nA === B", 1),
        (MACROS, 1),
    ],
)
def test_dotmotif(graph, text, count):
    assert is_foreign(text)
    assert graph.count(shown(text, "DotMotif")) == count


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("(a)-[e]->(b); (b)-[e2]->(a)", 2),
        ("(a)-[]->(b); (b)-[]->(c)", 7),
        ("(a)-[]->(b); !(b)-[]->(a)", 3),
        ("(a)-[]->(); (b)", 20),
        ("(a); !()-[]->(a)", 0),
        ("!(a)-[]->(b)", 11),
        ("(1)-[]->(2);\n(2)-[]->(1);", 2),
    ],
)
def test_graphframes(graph, text, count):
    assert graph.count(shown(text, "GraphFrames.*\n.*\n.*homomorphic"), mode="homomorphic") == count


def test_the_whole_message():
    with pytest.raises(gs.PatternError) as caught:
        parse_pattern("A -> B [w > 1]\nB !> C")
    assert str(caught.value) == (
        "the pattern is in the syntax of DotMotif. Write it as:\n"
        "  (A)-[e1]->(B), (C) WHERE NOT (B)-->(C) AND e1.w > 1"
    )


def test_other_text_is_left_alone():
    doubling = "".join(f"m{n + 1}(a, b) {{ m{n}(a, b) m{n}(b, a) }}\n" for n in range(40))
    endless = "m0(a, b) { a -> b }\n" + doubling + "m40(A, B)"
    for text in ["ring-3", "a - b.csv", "a-->b", "A -> B\nC.x = 1", "(a)-->(b; (c)", endless]:
        assert not is_foreign(text)
