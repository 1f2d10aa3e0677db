"""Near matches against brute force."""

import random
from collections import Counter

import pyarrow as pa
import pytest

import graphsieve as gs
from support import oracle
from support.generate import random_graph, random_pattern
from support.graphs import ENDLESS, complete_graph, graph_of, rows_of

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")


def cases(seed, mode, count, symmetric=False):
    rng = random.Random(f"near {seed} {mode}")
    while count:
        model = random_graph(rng)
        pattern = random_pattern(rng, model)
        budget = {
            "missing_edges": rng.choice([0, 1, 1, 2, 3]),
            "wrong_labels": rng.choice([0, 0, 1, 2]),
        }
        if symmetric and len(oracle.symmetries(pattern, model.directed)) == 1:
            continue
        expected = oracle.near_matches(model, pattern, mode, **budget)
        if any(missing or wrong for missing, wrong in expected.values()) or rng.random() < 0.05:
            count -= 1
            options = {
                "mode": mode,
                "threads": rng.choice([1, 3]),
                "candidates": pattern.candidates,
            }
            yield rng, model, pattern, expected, options | budget


def costs(table, pattern):
    return [(tuple(row[name] for name in pattern.nodes), row["cost"]) for row in table.to_pylist()]


@pytest.mark.parametrize("mode", ["injective", "induced", "homomorphic", "locally-injective"])
@pytest.mark.parametrize("seed", range(2))
def test_mappings_costs_and_parts_equal_brute_force(seed, mode, eager_threads):
    for rng, model, pattern, expected, options in cases(seed, mode, 70):
        graph, text = model.load(), pattern.text()
        context = (text, options, model)
        wanted = {image: missing + len(wrong) for image, (missing, wrong) in expected.items()}
        table = graph.match(text, **options).to_arrow()
        assert sorted(costs(table, pattern)) == sorted(wanted.items()), context
        assert graph.count(text, **options) == len(expected), context
        for row in table.to_pylist():
            missing, wrong = expected[tuple(row[name] for name in pattern.nodes)]
            assert (len(row["missing_edges"]), row["wrong_labels"]) == (missing, wrong), context
            for edge in filter(lambda edge: edge.name, pattern.edges):
                is_listed = any(f"[{edge.name}" in each for each in row["missing_edges"])
                options_there = model.between(
                    row[edge.source], row[edge.target], edge.directed, edge.types
                )
                assert row[edge.name] in ([None] if is_listed else options_there), context

        top = rng.randint(0, len(expected) + 1)
        best = costs(graph.match(text, top=top, **options).to_arrow(), pattern)
        assert [cost for _, cost in best] == sorted(wanted.values())[:top], context
        assert len(dict(best)) == len(best) and dict(best).items() <= wanted.items(), context
        by_node = rows_of(graph.count(text, by="a", **options))
        assert dict(by_node.keys()) == Counter(image[0] for image in expected), context


@pytest.mark.parametrize("mode", ["injective", "induced"])
def test_unique_keeps_one_mapping_of_each_symmetric_set(mode, eager_threads):
    symmetric = 0
    for _, model, pattern, every, options in cases(-1, mode, 30, symmetric=True):
        group = [each[: len(pattern.nodes)] for each in oracle.symmetries(pattern, model.directed)]
        found = rows_of(
            model.load().match(pattern.text(), unique=True, **options), list(pattern.nodes)
        )
        expected = Counter(set(oracle.up_to_symmetry(every, group)))
        assert oracle.up_to_symmetry(found.elements(), group) == expected, (
            pattern.text(),
            options,
            model,
        )
        symmetric += len(expected) < len(every)
    assert symmetric > 3


@pytest.mark.parametrize("seed", range(4))
def test_larger_patterns_whose_nodes_are_put_off(seed, eager_threads):
    rng = random.Random(seed)
    pairs = [(s, t) for s in range(6) for t in range(s)]
    model = oracle.Multigraph(
        [set()] * 6, [0] * 6, [(*pair, None, 0) for pair in rng.sample(pairs, 8)], False
    )
    edges = [oracle.PatternEdge("abcdef"[s], "abcdef"[t]) for s, t in rng.sample(pairs, 8)]
    pattern = oracle.Pattern(dict.fromkeys("abcdef", ""), edges)
    expected = oracle.near_matches(model, pattern, "injective", 3, 0)
    found = model.load().match(pattern.text(), missing_edges=3, threads=3).to_arrow()
    assert expected and sorted(costs(found, pattern)) == sorted(
        (k, v[0]) for k, v in expected.items()
    )


def test_a_row_says_what_is_missing():
    nodes = {"id": [1, 2, 3], "labels": ["A", "A", "B"]}
    graph = graph_of([(1, 2), (2, 3)], nodes, type=["T", "T"])
    found = graph.match(
        "(a:A)-->(b:A)-->(cost:A)-[e:T]->(a)",
        missing_edges=1,
        wrong_labels=1,
        candidates={"a": [1]},
    )
    assert found.to_arrow().to_pylist() == [
        {
            "a": 1,
            "b": 2,
            "cost": 3,
            "e": None,
            "cost_2": 2,
            "missing_edges": ["(cost)-[e:T]->(a)"],
            "wrong_labels": ["cost"],
        }
    ]
    assert pa.table(found).schema == found.schema


def test_the_budget_prunes():
    """Any ten nodes would do if the budget were only checked at the end."""
    graph = graph_of(((n, (n + 1) % 3000) for n in range(3000)), undirected=True)
    cycle = "--".join(f"(v{n % 10})" for n in range(11))
    assert graph.count(cycle, missing_edges=1, unique=True, timeout=60) == 3000


def test_it_stops_on_a_timeout():
    with pytest.raises(gs.SearchTimeout):
        complete_graph(150).count(ENDLESS, missing_edges=1, timeout=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"top": 1}, "top ranks near matches"),
        ({"missing_edges": -1}, "whole number of 0 or more"),
        ({"missing_edges": 1, "mode": "cypher"}, "does not apply to near matches"),
        ({"wrong_labels": 1, "algorithm": "ri"}, "algorithm does not apply"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(gs.InputError, match=message):
        graph_of([(1, 2)]).match("(a)-->(b)", **options)
