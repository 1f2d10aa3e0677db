"""A graph keeps its bound patterns, which must never show in an answer."""

import pytest

import graphsieve as gs
from graphsieve.engine.binder import vocabulary
from support.graphs import graph_of


def test_each_option_that_shapes_a_pattern_is_heeded_the_second_time():
    edges = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (2, 4), (4, 5), (5, 3)]
    pattern = "(a)--(b)--(c)--(d)--(a)"
    choices = [{}, {"unique": True}, {"mode": "induced"}, {"mode": "homomorphic"}]
    choices += [{"missing_edges": 1}, {"candidates": {"a": [3]}}]
    expected = [graph_of(edges).count(pattern, **options) for options in choices]
    assert len(set(expected)) == len(choices)
    graph = graph_of(edges)
    assert [graph.count(pattern, **options) for options in choices * 2] == expected * 2


def test_the_clock_is_read_again(monkeypatch):
    graph, counts = graph_of([(0, 1)]), []
    for seconds in (1, 3):
        monkeypatch.setattr(vocabulary, "current_nanos", lambda seconds=seconds: seconds * 10**9)
        counts.append(graph.count("(a)-->(b) WHERE timestamp() > 2000"))
    assert counts == [0, 1]


def test_a_warning_comes_once_each_time():
    graph = graph_of([(0, 1)])
    for _ in range(3):
        with pytest.warns(gs.GraphsieveWarning, match="no node has the label") as caught:
            graph.count("(a:Absent)-->(b)", by="a")
        assert len(caught) == 1
