"""Results that come in parts are stored as those that come whole."""

import random
from decimal import Decimal

import pyarrow as pa
import pytest

import graphsieve as gs
from graphsieve.connectors.writers.plain import python_values
from graphsieve.connectors.writers.spool import storable_parts
from graphsieve.connectors.writers.storable import storable_table

PARAMS = {"cents": Decimal("1.25"), "fine": Decimal("1e-20"), "huge": Decimal(10**30)}
NUMBERS = ["1", "2.0", "0.1", "9007199254740993", "1e-50", "$cents", "$fine", "$huge"]
TIMES = [
    "date('2020-01-02')",
    "localdatetime('2020-01-02T03:04')",
    "localdatetime('2020-01-02T03:04:05.000000006')",
    "localdatetime('1020-01-02T03:04')",
    "datetime('2020-01-02T03:04Z')",
    "datetime('2020-01-02T03:04:05.000000006+02:00')",
    "datetime('2020-01-02T03:04[Europe/Paris]')",
]
OTHERS = ["'a'", "true", "time('03:04+01:00')", "duration('P1M')", "point({x: 1, y: 2})"]
SHAPES = ["X", "[X]", "[X, X]", "[]", "{a: X}", "{a: X, b: X}", "{}", "[{a: X}]", "{a: [X]}"]


@pytest.mark.parametrize("target", ["parquet", "part"])
def test_parts_get_the_types_and_values_of_the_whole(target):
    graph = gs.Graph.from_arrow(pa.table({"src": [1], "dst": [2]}))

    def rows(values):
        return graph.cypher(f"UNWIND [{', '.join(values)}] AS x RETURN x", params=PARAMS)

    for seed in range(150):
        draw = random.Random(seed)
        family = draw.choice([NUMBERS, TIMES, NUMBERS + TIMES + OTHERS])
        atoms = ["null", *draw.sample(family, draw.randint(1, 3))]
        shapes = ["null", *draw.sample(SHAPES, draw.randint(1, 2))]

        def value(draw=draw, atoms=atoms, shapes=shapes):
            first, *rest = draw.choice(shapes).split("X")
            return first + "".join(draw.choice(atoms) + each for each in rest)

        parts = [[value() for _ in range(draw.randint(1, 3))] for _ in range(draw.randint(2, 4))]
        whole = storable_table(rows([each for part in parts for each in part]), target)
        found = pa.concat_tables(storable_parts(map(rows, parts), target))
        assert found.schema == whole.schema, parts
        values = [python_values(each["x"].combine_chunks()) for each in (found, whole)]
        assert values[0] == values[1], parts
