"""Shards sum exactly to the whole."""

import random
from collections import Counter

import networkx as nx
import pyarrow as pa
import pytest

import graphsieve as gs
from graphsieve.engine.binder.bind import bind
from graphsieve.engine.operators.search import Search
from graphsieve.schemas.options import SearchOptions
from support import oracle
from support.generate import algorithms_for, forcing, random_graph, random_pattern
from support.graphs import rows_of

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")


def sharded(graph, text, count, rng, lists, **keywords):
    """Each shard has a thread count of its own, as on a mixed cluster."""
    for index in range(count):
        options = SearchOptions(threads=rng.choice([1, 3]), **keywords)
        bound = bind(graph._storage, text, options)
        search = Search(
            graph._storage, bound, options, bound.variables if lists else (), shard=(index, count)
        )
        yield search, pa.Table.from_batches(list(search.batches()), search.schema)


def rows(graph, text, count, rng, names, **keywords):
    return sum(
        (rows_of(t, names) for _, t in sharded(graph, text, count, rng, True, **keywords)),
        Counter(),
    )


def total(graph, text, count, rng, **keywords):
    searches = [search for search, _ in sharded(graph, text, count, rng, False, **keywords)]
    (divisor,) = {search.core.divisor for search in searches}
    whole, rest = divmod(sum(search.count for search in searches), divisor)
    assert rest == 0
    return whole


@pytest.mark.parametrize(
    "mode", ["injective", "induced", "homomorphic", "locally-injective", "cypher"]
)
def test_shards_equal_brute_force(mode, eager_threads):
    rng, seen = random.Random(mode), 0
    while seen < 70:
        model = random_graph(rng)
        pattern = random_pattern(rng, model)
        every = oracle.matches(model, pattern, mode)
        if every.total() < 2:
            continue
        seen += 1
        tuning = forcing(*rng.choice([[], ["adaptive", "restarts"], ["factorised"]]))
        unique = mode in ("injective", "induced") and rng.random() < 0.5
        group = (
            oracle.symmetries(pattern, model.directed)
            if unique
            else [range(len(pattern.variables))]
        )
        expected = Counter(set(oracle.up_to_symmetry(every, group))) if unique else every
        given = (model.load(), pattern.text(), rng.randint(2, 5), rng)
        options = {
            "mode": mode,
            "unique": unique,
            "candidates": pattern.candidates,
            "tuning": tuning,
        }
        options["algorithm"] = rng.choice(["auto", "auto", "auto", *algorithms_for(mode)])
        found = rows(*given, pattern.variables, **options)
        assert oracle.up_to_symmetry(found.elements(), group) == expected, (pattern.text(), model)
        assert total(*given, **options) == expected.total(), (pattern.text(), model)
        limit = rng.randint(1, expected.total() + 1)
        assert min(total(*given, limit=limit, **options), limit) == min(expected.total(), limit)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("(a)--(b)--(c)--(a)", {"unique": True}),
        ("(a {id: 3})--(b)--(c)--(d:A)", {}),
        ("(a:A)--(b:B)--(c:A), (b)--(d:A), (b)--(e:C)--(a)", {"unique": True}),
        ("(a:A {id: 30})--(b:B)--(c:C)--(d:A)--(e:B)--(f:C)--(a), (c)--(g:C)--(h:C)--(c)", {}),
        ("(a:A)--(b:B)--(c:C)--(d:A)--(a)", {"algorithm": "cp"}),
        ("(a:A)--(b:B)--(c:C)--(a)", {"missing_edges": 1}),
    ],
)
def test_each_shard_gets_a_share_of_a_larger_search(text, options, eager_threads):
    target = nx.powerlaw_cluster_graph(900, 4, 0.5, seed=1)
    nx.set_node_attributes(target, {node: "ABC"[node % 3] for node in target}, "label")
    graph, rng = gs.Graph.from_networkx(target), random.Random(0)
    whole = graph.count(text, **options)
    sizes = [len(table) for _, table in sharded(graph, text, 3, rng, True, **options)]
    assert sum(sizes) == whole == total(graph, text, 3, rng, **options)
    assert min(sizes) > whole / 30
    assert (
        len(rows(graph, text, 3, rng, [n for n in "abcdefgh" if f"({n}" in text], **options))
        == whole
    )
