"""Dates, times and durations, beside Neo4j's."""

import os
import random

import pytest

from support.graphs import graph_of
from support.times import Times


@pytest.mark.parametrize("seed", range(8 * int(os.environ.get("GRAPHSIEVE_FUZZ", "1"))))
def test_expressions_give_the_same_text(db, seed):
    rng = random.Random(seed)
    expressions = [Times(rng).expression() for _ in range(40)]
    query = f"RETURN [{', '.join(f'toString({each})' for each in expressions)}] AS texts"
    ours, theirs = graph_of([], {"id": [1]}).cypher(query)["texts"][0].as_py(), db(query)[0][0]
    assert dict(zip(expressions, ours, strict=True)) == dict(zip(expressions, theirs, strict=True))
