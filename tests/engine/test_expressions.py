"""What conditions mean. Each case is an expression and the value that it must have."""

import datetime as dt
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphsieve as gs
from support.graphs import graph_of

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

NOON = dt.datetime(2024, 1, 31, 12)
PROPERTIES = {
    "int8": pa.array([-3], pa.int8()),
    "uint32": pa.array([4_000_000_000], pa.uint32()),
    "big": [2**53 + 1],
    "float32": pa.array([0.5], pa.float32()),
    "nan": [float("nan")],
    "price": [Decimal("10.10")],
    "flag": [True],
    "name": ["Zoë"],
    "view": pa.array(["long enough to be out of line"], pa.string_view()),
    "category": pa.array(["x"]).dictionary_encode(),
    "nothing": pa.array([None], pa.int64()),
    "tags": [["a", None, "b"]],
    "day": [NOON.date()],
    "local": pa.array([NOON], pa.timestamp("ms")),
    "zoned": pa.array([NOON], pa.timestamp("ns", "+02:00")),
    "clock": [dt.time(12, 30)],
    "wait": [dt.timedelta(hours=36)],
    "blob": [b"\0"],
    "odd name": [1],
}
GRAPH = graph_of([(1, 1)], {"id": [1], "labels": ["A;B"], **PROPERTIES}, type=["T"])


def value_of(expression, **options):
    """True, False or None."""
    holds, fails = (
        GRAPH.exists(f"(n)-[e]->(n) WHERE {prefix}({expression})", **options)
        for prefix in ("", "NOT ")
    )
    assert not (holds and fails)
    return True if holds else False if fails else None


TRUE = """
1 + 2 * 3 = 7; (1 + 2) * 3 = 9; 10 - 2 - 3 = 5; 2 ^ 3 ^ 2 = 64; -2 ^ 2 = 4; 1 - -1 = 2
7 / 2 = 3; -7 / 2 = -3; -7 % 3 = -1; 7 / 2.0 = 3.5; 1 / 0.0 > 1e308; 0x1F = 31; 1_000 = 1e3; .5 = 0.5
-9223372036854775808 < 0; 1 < 2 <= 2 < 3; 1 != 2; 1 = 1.0; n.big > 9007199254740992.0
n.int8 = -3; n.uint32 = 4000000000; n.float32 = 0.5; n.price = 10.10; n.flag; n.`odd name` = 1
n.nan <> n.nan; n.id = 1; (n.int8) - (1) = -4; (n.int8) < -(1)
n.name = 'Zo\\u00eb'; size(n.name) = 3; 'a' < 'b'; 'Z' < 'a'; 'it\\'s' = "it's"; 'a' + 1 = 'a1'
n.name STARTS WITH 'Zo'; n.name ends  with 'ë'; n.view CONTAINS 'out of'; n.category = 'x'
n.nothing IS NULL; n.absent IS NULL; n.blob IS NOT NULL; null OR true; NOT (null AND false)
true XOR false; true XOR true XOR true; NOT 1 = 2; false < true; 1 <> '1'
2 IN [1, 2]; 'b' IN n.tags; n.int8 IN [1, 2, 3, 4, 5, 6, 7, 8, 9, -3.0]; n.int8 IN [n.big, n.int8]
n.name IN ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'Zoë']; NOT null IN []
[1, 2] = [1, 2.0]; [1, 2] < [1, 3]; [1] + 2 = [1, 2]; n.tags[-1] = 'b'; n.tags[9] IS NULL
n:A; n:A:B; n:A|C; n:!C; n:%; n:(A&!C)|C; e:T; type(e) = 'T'; 'B' IN labels(n); n = n
abs(-2) = 2; sign(-0.5) = -1; round(2.5) = 3; round(-2.5) = -2; floor(1.9) = 1; sqrt(9) = 3
coalesce(n.nothing, 5) = 5; toInteger('42') = 42; toInteger(-2.9) = -2; toFloat('x') IS NULL
toString(2.0) = '2.0'; toString(1e7) = '1.0E7'; toString(true) = 'true'
CASE WHEN n.nothing > 1 THEN 1 WHEN n.flag THEN 2 END = 2; CASE n.int8 WHEN 3 THEN 1 ELSE 0 END = 0
n.day = date('2024-01-31'); n.day = date({year: 2024, month: 1, day: 31}); date(n.local) = n.day
n.day + duration('P1M') = date('2024-02-29'); n.day - duration({years: 1}) = date('2023-01-31')
n.local = localdatetime('2024-01-31T12:00'); n.local = datetime('2024-01-31T13:00+01:00')
n.zoned = datetime('2024-01-31T12:00:00Z'); n.zoned.hour = 14; n.local > n.day; n.day.dayOfWeek = 3
n.local - n.day = duration('PT12H'); n.wait = duration({days: 1.5}); n.wait / 2 < duration('P1D')
n.clock = localtime('12:30'); n.clock + n.wait = localtime('00:30'); abs(n.day - n.local) > duration('PT1S')
duration.between(n.day, date('2024-03-01')) = duration('P1M1D'); date('1969-12-31').year = 1969
duration.inDays(n.day, date('2025-01-31')).days = 366; duration.inSeconds(n.day, n.local).hours = 12
exists((n)-->(n)); EXISTS { (n)-[r:T]->(m) WHERE m.flag }; NOT (n)-->()-->(); (n)-[e]->(:A {id: 1})
"""
FALSE = """
1 = '1'; n.nan = n.nan; n.nan < 1; n.nan >= 1; n.big = 9007199254740992.0; null AND false
3 IN [1, 2]; [1, null] = [2, null]; n:C; e:!T; 3 < 2 < null; (n)-[:U]->()
"""
NULL = """
null; null = null; n.nothing < 1; n.nothing + 1 = 2; 1 < '2'; null OR false; null XOR true
'c' IN n.tags; n.int8 IN [1, 2, 3, 4, 5, 6, 7, 8, 9, null]; 1 IN null; [1, null] = [1, null]
1 STARTS WITH '1'; n.day < '2025'
"""


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (expression.strip(), expected)
        for expected, table in [(True, TRUE), (False, FALSE), (None, NULL)]
        for expression in table.strip().replace("\n", ";").split(";")
    ],
)
def test_value(expression, expected):
    assert value_of(expression) is expected


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("n.local > n.day", None),
        ("n.local = datetime('2024-01-31T12:00Z')", False),
        ("n.zoned = datetime('2024-01-31T12:00Z')", False),
        ("n.zoned = datetime('2024-01-31T14:00+02:00')", True),
        ("n.wait > duration('PT1H')", None),
        ("duration('P1D') = duration('PT24H')", False),
    ],
)
def test_cypher_mode_compares_temporals_as_neo4j_does(expression, expected):
    assert value_of(expression, mode="cypher") is expected


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("n.name = $p", "Zoë"),
        ("n.int8 = $p", np.int64(-3)),
        ("n.price = $p", Decimal("10.1")),
        ("n.int8 IN $p", range(-5, 50)),
        ("n.int8 IN $p", np.array([1, -3])),
        ("n.name IN $p", pa.array(["Zoë"])),
        ("n.day IN $p", [NOON.date()]),
        ("n.local = $p", NOON),
        ("n.local = $p", np.datetime64(NOON, "ns")),
        ("n.zoned = $p", NOON.replace(hour=13, tzinfo=ZoneInfo("Europe/Paris"))),
        ("n.wait = $p", dt.timedelta(days=1.5)),
        ("-n.wait = $p", -dt.timedelta(days=1.5)),
        ("n.wait = duration($p)", {"hours": 36}),
        ("n.flag = $p.wanted", {"wanted": True}),
        ("$p IS NULL", None),
        ("n.name <> $p", "' OR true //"),
    ],
)
def test_parameter(expression, value):
    assert value_of(expression, params={"p": value}) is True


integers = st.integers(-(2**63), 2**63 - 1)


@given(integers | st.floats(allow_nan=False), integers | st.floats(allow_nan=False))
def test_numbers_compare_exactly(left, right):
    params = {"l": left, "r": right}
    assert value_of("$l < $r", params=params) is (left < right)
    assert value_of("$l = $r", params=params) is (left == right)


COLUMN_VALUES = [
    st.integers(-3, 3) | integers,
    st.floats() | st.sampled_from([0.0, 1.0, 2.0**53]),
    st.datetimes(),
    st.datetimes(timezones=st.just(dt.UTC)),
]


@given(
    st.data(),
    st.sampled_from(COLUMN_VALUES),
    st.sampled_from(["<", "<=", "=", ">"]),
    st.sampled_from(["injective", "cypher"]),
)
def test_quick_comparisons_equal_the_interpreters(data, values, operator, mode):
    """coalesce() changes no value, but takes a comparison off the quick path."""
    column = data.draw(st.lists(values | st.none(), min_size=1, max_size=4))
    constant = data.draw(st.sampled_from(column) | st.one_of(COLUMN_VALUES) | st.just(2**53 + 1))
    graph = graph_of([], {"id": range(len(column)), "v": column})
    for other in ("$c", "b.v"):
        quick, slow = (
            graph.count(
                f"(a), (b) WHERE {left} {operator} {other}", params={"c": constant}, mode=mode
            )
            for left in ("a.v", "coalesce(a.v)")
        )
        assert quick == slow


@given(st.datetimes(), st.datetimes())
def test_time_arithmetic_equals_pythons(start, end):
    params = {"s": start, "e": end, "d": end - start, "day": start.isoweekday()}
    assert value_of("$s + $d = $e AND $e - $s = $d AND $s.dayOfWeek = $day", params=params)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("1 / (n.int8 + 3) > 0", "column 23: division by zero"),
        ("n.big * n.big > 0", "integer overflow"),
        ("n.name * 2 = 1", r"cannot apply \* to text and an integer"),
        ("n.blob = 1", "can only be tested with IS NULL"),
        ("date(n.name) IS NULL", "cannot read 'Zoë' as a date"),
        ("date('2023-02-29') IS NULL", "no day 29"),
        ("n.name", "this is text, not a condition"),
        ("n.id = " + "9" * 39, "over 38 digits"),
        (f"n.price + {'9' * 38} > 0", "decimal overflow"),
    ],
)
def test_a_failing_expression_is_an_error_with_its_place(expression, message):
    with pytest.raises(gs.PatternError, match=message):
        GRAPH.count(f"(n)-[e]->(n) WHERE  {expression}")


def test_a_guard_protects_what_follows_it():
    assert GRAPH.count("(n) WHERE n.int8 + 3 <> 0 AND 1 / (n.int8 + 3) > 0") == 0


def test_sliced_and_chunked_columns_are_read_at_their_offsets():
    values = pa.array([None, 1, None, 3, 4, None, 6, 7, 8, None, 10])
    edges = pa.table(
        {"src": range(11), "dst": range(11), "w": values, "s": values.cast(pa.string())}
    )
    for table in (edges[3:], pa.concat_tables([edges[3:5], edges[5:]])):
        graph = gs.Graph.from_arrow(table)
        assert graph.count("(a)-[e]->(a) WHERE e.w = a.id AND e.s = toString(a.id)") == 6
