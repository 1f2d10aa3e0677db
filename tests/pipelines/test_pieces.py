"""Any cut of a small graph gives the tables of the whole."""

import pytest

from graphsieve.pipelines.batch import explain_job
from support.pieces import assert_same, write_graph

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

HOP = "(a)-[t]->(b)-[u]->(c) WHERE t.time <= u.time <= t.time + 3"
PAID = "(a)-[t:PAID]->(b)-[u:PAID]->(c)"
FAN = "(a)-[t]->(b)<-[u]-(c) WHERE abs(t.time - u.time) <= 2"
TWICE = "(a)-[t]->(b), (a)-[u]->(b) WHERE abs(t.time - u.time) < 9"
FIRST = (
    f"{FAN} AND NOT EXISTS {{ (b)-[x]->() WHERE t.time - 4 <= x.time < t.time + 3 }}"
    " AND NOT EXISTS { (b)-[x]->() WHERE u.time - 4 <= x.time < u.time + 3 }"
)
LONE = "(a)-[t]->(b) WHERE COUNT { (b)-[x]-() WHERE t.time - 2 < x.time <= t.time + 2 } < 2"
TRAIL = (
    "(a)-[r*1..3]-(b) WHERE all(i IN range(0, size(r) - 2) WHERE r[i].time <= r[i + 1].time) "
    "AND last(r).time <= r[0].time + $w"
)
TRIANGLE = "(a)--(b)--(c)--(a)"
# Ids of either kind.
EVEN, ODD = ([f"{t}{n}" for n in range(first, 40, 2) for t in ("", "n")] for first in (0, 1))
REPEATING = ("homomorphic", "locally-injective", "cypher")

BY_TIME = [
    *({"pattern": HOP, "mode": mode} for mode in ("injective", *REPEATING)),
    {"pattern": FAN, "unique": True},
    {"pattern": TWICE, "unique": True},
    {"pattern": FIRST, "unique": True},
    {"pattern": LONE},
    {"pattern": TRAIL, "params": {"w": 3}},
    {"pattern": TRAIL, "params": {"w": 2}, "mode": "cypher"},
    {"pattern": f"{PAID}, (b)-[:USES]-(d) WHERE t.time < u.time <= t.time + 9"},
    {"pattern": f"{PAID} WHERE t.time = u.time AND NOT (a)-[:USES*1..2]-()"},
    {"pattern": "(a:Shop)-[t]->(), ()-[u:SENT]->(d {risk: 1}) WHERE t.time = u.time"},
    {"pattern": f"{HOP} AND t.amount > 4 AND u.amount <= 6.5 AND id(t) % 2 = 0"},
    {"pattern": FAN, "unique": True, "candidates": {"a": EVEN, "c": EVEN, "b": ODD}},
]
BY_COLOUR = [
    *({"pattern": "(a)-[t]->(b)-->(c)-->(a)", "mode": m} for m in ("injective", *REPEATING)),
    {"pattern": TRIANGLE, "unique": True},
    {"pattern": "(a)--()--(c)", "mode": "induced", "unique": True},
    {"pattern": "(a)-[t]->(b), (a)-[u]->(b)", "unique": True},
    {"pattern": "(a)-[t]->(a)"},
    {"pattern": "(a:Person) WHERE a.risk > 0"},
    {"pattern": "(a:Shop)-[t:SENT]->(b)-[:SENT]->(c) WHERE NOT (a)--(c) AND t.amount < 5"},
    {"pattern": "(a)-[t:SENT]->(b) WHERE NOT (b)-[:USES]-()"},
    {"pattern": "(a)-[r:SENT*2..3]-(a)", "unique": True},
    {"pattern": "(a:Shop)-[r:SENT*0..2]->(b)"},
    {"pattern": TRIANGLE, "unique": True, "candidates": {"a": EVEN, "b": ODD}},
]


def in_one_task_each(queries, seed):
    """Three seeds give each query each task."""
    for number, query in enumerate(queries):
        has_edge = "[t" in query["pattern"] or "[r" in query["pattern"]
        tallies = [{"by": "a"}, *[{"latest": "time"}] * has_edge]
        tally = {"task": "count", "into": "all", **tallies[number % len(tallies)]}
        yield query | [{}, {"task": "count"}, tally][(number + seed) % 3]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("cut", "queries"), [("time", BY_TIME), ("colour", BY_COLOUR)])
def test_any_cut_gives_the_rows_of_the_whole(tmp_path, seed, cut, queries):
    shape = {"ordered": seed != 1, "text_ids": seed == 1, "edge_ids": seed == 2}
    write_graph(tmp_path / "data", seed, **shape)
    memory = ("110kB", "140kB", "170kB")[seed] if cut == "time" else "200kB"
    queries = list(in_one_task_each(queries, seed))
    result = assert_same(tmp_path, queries, memory, graph={"undirected": seed == 2})
    assert [each.error for each in result.queries if each.error] == []
    assert sum(each.count > 0 for each in result.queries) > 0.8 * len(queries)
    cuts = explain_job(tmp_path / "cut.toml")["cuts"]
    assert {each["cut"] for each in cuts} == {cut}
    assert max(each["pieces"] for each in cuts) > 2
