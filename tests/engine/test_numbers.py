"""Decimals against Python's, and searches on floats, decimals and nulls against brute force."""

import decimal
import operator
import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import permutations, product

import pyarrow as pa
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import graphsieve as gs
from support.generate import algorithms_for
from support.graphs import graph_of, rows_of

ETHER = 10**18
WIDE = decimal.Context(prec=200)


def row_of(*columns):
    """One node with the properties x, y and z."""
    return graph_of([], {"id": [1], **dict(zip("xyz", columns, strict=False))})


def value(graph, expression, **params):
    return graph.cypher(f"MATCH (n) RETURN {expression} AS v", params=params)["v"][0].as_py()


@st.composite
def decimals(draw):
    digits = draw(st.sampled_from([2, 18, 19, 20, 38]))
    unscaled = draw(st.integers(1 - 10**digits, 10**digits - 1) | st.just(10**digits - 1))
    scale = draw(st.integers(0, digits))
    return pa.array([Decimal(unscaled).scaleb(-scale, WIDE)], pa.decimal128(digits, scale))


@given(decimals(), decimals())
@example(pa.array([Decimal("0." + "3" * 37 + "5")]), pa.array([Decimal("0.5")]))
def test_decimal_arithmetic_equals_pythons(left, right):
    graph, x, y = row_of(left, right), left[0].as_py(), right[0].as_py()
    assert value(graph, "[n.x < n.y, n.x = n.y, n.y <= n.x]") == [x < y, x == y, y <= x]
    assert graph.count("(n) WHERE n.x < n.y") == (x < y)
    assert graph.count("(n) WHERE n.x = $x AND n.y >= $y", params={"x": x, "y": y}) == 1
    assert value(graph, "[toString(n.x), toFloat(n.x)]") == [f"{x:f}", float(x)]
    assert value(graph, "toInteger(n.x)") == int(x)
    if left.type.scale:
        below, half = Fraction(x) // 1, Fraction(1, 2)
        rounded = [below, -(-Fraction(x) // 1), (Fraction(x) + half) // 1]
        assert value(graph, "[floor(n.x), ceil(n.x), round(n.x)]") == rounded

    product_ = WIDE.multiply(x, y)
    places = min(38, 38 - product_.adjusted() - 1)
    for text, exact in [("+", WIDE.add(x, y)), ("-", WIDE.subtract(x, y)), ("*", product_)]:
        if text == "*" and places >= 0:
            exact = exact.quantize(Decimal(1).scaleb(-places), context=WIDE)
        plain = exact.normalize(WIDE)
        digits = max(plain.adjusted() + 1, 0) + max(-plain.as_tuple().exponent, 0)
        if digits <= 38:
            assert value(graph, f"n.x {text} n.y") == exact
        else:
            with pytest.raises(gs.PatternError, match="decimal overflow"):
                value(graph, f"n.x {text} n.y")


@pytest.mark.parametrize(
    "expression",
    [
        "n.x + 0.1 = 100.20",
        "n.x = 100.0 + 0.1",
        "n.x * (1 - 0.07) = 93.093",
        "n.x * $share = 93.093",
        "n.x / 7 = 14.3 AND n.x % 7 = 2.1 AND -n.x < 0 AND abs(-n.x) = n.x",
        "n.x IN [0.1 + 100, 5] AND n.x IN $listed",
        "coalesce(n.absent, 0.2) + n.x = 100.30",
        "CASE WHEN n.x > 500 THEN n.x ELSE 0.2 END + n.x = 100.3",
        "n.y = 0.100000000000000001 AND n.y <> 0.1 AND n.y > 0.1",
        "n.z = 20000000000000000001 AND n.z > 2e19 AND n.z - 1 = 2e19",
        "n.z / 2 = 10000000000000000000 AND n.z % 2 = 1 AND n.z / 2.0 > 1",
        "toInteger('20000000000000000001') = n.z",
        "substring('abc', n.z % 2) = 'bc' AND [5, 6][n.z % 2] = 6",
    ],
)
def test_numbers_beside_a_decimal_are_exact(expression):
    graph = graph_of([], {"id": [1], "x": [Decimal("100.10")], "y": [Decimal("0.100000000000000001")], "z": [Decimal(20 * ETHER + 1)], "absent": pa.array([None], pa.decimal128(5, 2))})  # fmt: skip
    params = {"share": 0.93, "listed": [100.1, *range(20)]}
    assert graph.count(f"(n) WHERE {expression}", params=params) == 1
    assert value(graph, expression, **params) is True


@pytest.mark.parametrize(
    "kind",
    [pa.decimal32(6, 2), pa.decimal64(12, 2), pa.decimal128(38, 18), pa.decimal256(76, 38)],
)
def test_sums_of_every_decimal_type_are_exact(kind):
    amounts = pa.array([Decimal("100.10"), None, Decimal("200.20")], kind)
    graph = graph_of([(1, 2), (1, 2), (2, 3)], amount=amounts, all=pa.array([[a.as_py()] for a in amounts], pa.list_(kind)))  # fmt: skip
    asked = "sum(t.amount), sum(coalesce(t.amount, 0.0)), sum(t.all[0]), sum(t.amount) = 300.30, max(t.amount), avg(t.amount)"
    total = Decimal("300.30")
    found = rows_of(graph.cypher(f"MATCH ()-[t]->() RETURN {asked}"))
    assert list(found) == [(total, total, total, True, Decimal("200.20"), 150.15)]


def test_equal_numbers_of_any_kind_fall_in_one_group():
    kinds = "CASE b.id WHEN 1 THEN n.x WHEN 2 THEN n.y WHEN 3 THEN n.z ELSE 2 END"
    nodes = {"id": [1, 2, 3, 4], "x": [Decimal("1.50")] * 4, "y": [1.5] * 4, "z": [Decimal("2.000")] * 4}  # fmt: skip
    graph = graph_of([], nodes)
    assert rows_of(graph.cypher(f"MATCH (n), (b) RETURN count(DISTINCT {kinds})")) == {(2,): 1}


def test_unsigned_integers_past_63_bits_are_numbers():
    wei = pa.array([9 * ETHER, 18 * ETHER], pa.uint64())
    graph = graph_of([(1, 2), (2, 3)], wei=wei, id=wei)
    assert rows_of(graph.match("()-[t]->()-[u]->() WHERE t.wei + t.wei = u.wei")) == {(9 * ETHER, 18 * ETHER): 1}  # fmt: skip
    assert rows_of(graph.cypher("MATCH ()-[t]->() RETURN sum(t.wei)")) == {(27 * ETHER,): 1}


def test_a_column_past_38_digits_is_floats_with_a_warning():
    graph = row_of(pa.array([10**50], pa.decimal256(60)))
    with pytest.warns(gs.GraphsieveWarning, match="'x' has values of over 38 digits"):
        assert graph.count("(n) WHERE n.x > 1e49") == 1


def test_a_live_graph_is_exact_too():
    first = pa.table({"src": [1], "dst": [2], "amount": [Decimal("0.20")]})
    live = gs.LiveGraph()
    live.watch("()-[t]->() WHERE t.amount + 0.1 = 0.3", name="p")
    live.apply(first)
    assert len(live.matches("p")) == 1


# Each has sums that fall on both sides of the bound, depending on their order or by a hair.
COLUMNS = {
    "floats": ([33.3, 33.4, 33.3, 0.1, 50.0, None], pa.float64(), 100),
    "huge floats": ([1e16, 1.0, -1e16, 1.0, None], pa.float64(), 1),
    "decimals": ([*map(Decimal, ["33.3", "33.4", "33.2", "50"]), None], pa.decimal128(5, 1), 100),
    "wei": ([7 * ETHER, 7 * ETHER + 1, 7 * ETHER - 1, None], pa.decimal128(38), 21 * ETHER),
}
# The edges of each, and the number of its nodes.
SHAPES = {
    "ring": ([(0, 1), (1, 2), (2, 0)], 3),
    "fan": ([(0, 1), (0, 2), (0, 3)], 4),
    "parallel": ([(0, 1)] * 3, 2),
}


def symmetric_forms(ends, size):
    """Each as the places that it takes its nodes and edges from."""
    for nodes, edges in product(permutations(range(size)), permutations(range(len(ends)))):
        if all(ends[e] == (nodes[s], nodes[t]) for e, (s, t) in zip(edges, ends, strict=True)):
            yield [*nodes, *(size + e for e in edges)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("column", COLUMNS)
@pytest.mark.parametrize("seed", range(2))
def test_sums_at_their_rounding_edges_equal_brute_force(seed, column, shape, eager_threads):
    rng = random.Random(f"{seed} {column} {shape}")
    (values, kind, bound), (ends, size) = COLUMNS[column], SHAPES[shape]
    names = [*"abcd"[:size], *"tuv"]
    paths = [f"({names[s]})-[{e}]->({names[t]})" for e, (s, t) in zip("tuv", ends, strict=True)]
    text = f"{', '.join(paths)} WHERE t.w + u.w + v.w >= {bound}"
    forms = list(symmetric_forms(ends, size))

    def least(row):
        return min(tuple(row[place] for place in form) for form in forms)

    matched = 0
    for _ in range(4):
        pairs = [(rng.randrange(4), rng.randrange(4)) for _ in range(26)]
        weights = rng.choices(values, k=len(pairs))
        graph = graph_of(pairs, w=pa.array(weights, kind))
        every = Counter()
        for nodes in permutations(range(4), size):
            choices = [[e for e, p in enumerate(pairs) if p == (nodes[s], nodes[t])] for s, t in ends]  # fmt: skip
            for edges in product(*choices):
                terms = [weights[e] for e in edges]
                if (
                    len({*edges}) == 3
                    and None not in terms
                    and reduce(operator.add, terms) >= bound
                ):
                    every[*nodes, *edges] += 1
        sets = Counter(set(map(least, every)))
        matched += len(sets)
        places = {form[0] for form in forms}
        by_node = Counter(row[place] for row in sets for place in places)
        for algorithm in algorithms_for("injective"):
            options = {"algorithm": algorithm, "threads": rng.choice([1, 3])}
            assert rows_of(graph.match(text, **options), names) == every
            assert graph.count(text, **options) == every.total()
            options["unique"] = True
            found = rows_of(graph.match(text, **options), names)
            assert found <= every and Counter(map(least, found.elements())) == sets
            assert graph.count(text, **options) == len(sets)
            assert dict(rows_of(graph.count(text, by="a", **options)).keys()) == by_node

        live = gs.LiveGraph()
        live.watch(text, name="p", unique=True)
        sources, targets = zip(*pairs, strict=True)
        table = pa.table({"id": range(len(pairs)), "src": sources, "dst": targets, "w": pa.array(weights, kind)})  # fmt: skip
        live.apply(table[:13]), live.apply(table[13:])
        assert Counter(map(least, rows_of(live.matches("p"), names).elements())) == sets
    assert matched


def test_count_and_match_agree_where_a_sum_differs_by_its_order():
    nodes = {"id": [1, 2], "x": [0.1, 1.0], "y": [0.2, 1.0], "z": [0.3, 1.0]}
    graph = graph_of([(1, 2)], nodes)
    text = "(a)--(b) WHERE a.x + a.y + a.z > 0.6 AND b.z + b.y + b.x > 0.6"
    assert (graph.count(text), rows_of(graph.match(text))) == (1, {(1, 2): 1})
