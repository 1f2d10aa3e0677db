"""An option is declared once, and reaches each interface from there."""

from dataclasses import MISSING
from typing import get_args

import pytest

import graphsieve as gs
from graphsieve.cli.app import app
from graphsieve.schemas import http, job
from graphsieve.schemas.generate import generated
from graphsieve.schemas.inexact import EstimateOptions, WalkOptions
from graphsieve.schemas.mining import CensusOptions, MineOptions
from graphsieve.schemas.options import LoadOptions, SearchOptions
from support.graphs import complete_graph

SEARCHES = ["count", "exists", "match", "explain", "cypher", "clique", "common", "walk", "estimate"]
TASKS = [
    *((task, SearchOptions) for task in SEARCHES),
    ("walk", WalkOptions),
    ("estimate", EstimateOptions),
    ("census", CensusOptions),
    ("mine", MineOptions),
]
# A value other than the default, where the declaration does not suggest one.
VALUES = {
    "size": 4,
    "params": {"x": 1},
    "candidates": {"a": [1]},
    "compare_properties": ["x"],
    "tour": ["a"],
    "visitor": "x.py:f",
    "features": {"x": "x.parquet"},
    "alternatives": {"A": ["B"]},
    "tolerance": {"x": 0.5},
}


def value_of(option):
    others = [each for each in option.choices if each != option.default]
    plain = {int: 2, float: 0.5, bool: not option.default, str: "x"}
    return VALUES.get(option.name) or (others[-1] if others else plain[option.type])


def keywords(function):
    unpacked = function.__annotations__["options"]
    unpacked = eval(unpacked, function.__globals__) if isinstance(unpacked, str) else unpacked
    return set(get_args(unpacked)[0].__annotations__)


def flags(command):
    return {each.name for each in app.get_command(None, command).params}


def test_the_generated_files_are_current(root):
    for path, text in generated(root / "schemas"):
        assert path.read_text() == text, "run `make schema`"


@pytest.mark.parametrize(("task", "kind"), TASKS)
def test_each_option_of_a_task_reaches_each_interface(task, kind):
    assert set(kind.declared("python", task)) <= keywords(getattr(gs.Graph, task))
    assert set(kind.declared("cli", task)) == flags(task) & set(kind.declared())
    if request := getattr(http, f"{task.title()}Request", None):
        offered = kind.declared("http", task)
        assert set(offered) == set(request.model_fields) & set(kind.declared())
        given = {name: value_of(each) for name, each in offered.items()}
        assert request(pattern="(a)", **given).model_dump(include=set(given)) == given
    if task in get_args(job.Task):
        given = {name: value_of(each) for name, each in kind.declared("job", task).items()}
        pattern = {} if task in ("census", "mine") else {"pattern": "(a)"}
        section = job.QuerySection(name="q", task=task, **pattern, **given)
        assert section.model_dump(include=set(given)) == given


def test_each_option_of_loading_reaches_each_interface():
    declared = set(LoadOptions.declared())
    assert declared == keywords(gs.load) == set(job.GraphSection.model_fields) - {"source"}
    assert declared <= flags("count")


@pytest.mark.parametrize("kind", {kind: None for _, kind in TASKS})
def test_declared_ranges_and_choices_are_checked(kind):
    declared = kind.declared()
    required = {name: 1 for name, each in declared.items() if each.default is MISSING}
    for name, each in declared.items():
        wrong = ["?", -1] if each.choices or each.type in (int, float) else []
        for value in wrong + ([each.most + 1] if each.most else []):
            with pytest.raises(gs.InputError, match=name):
                kind(**required | {name: value})


def test_a_task_takes_only_its_own_keywords():
    graph, query = complete_graph(3), "MATCH (a) RETURN count(*) AS n"
    assert graph.cypher(query, seed=1).to_pylist() == [{"n": 3}]
    with pytest.raises(TypeError, match="unknown option 'mode'"):
        graph.cypher(query, mode="induced")
    with pytest.raises(TypeError, match="support"):
        graph.mine()
