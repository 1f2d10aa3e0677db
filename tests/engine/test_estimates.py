"""Estimates against exact counts."""

import math
import random
import statistics

import networkx as nx
import pyarrow as pa
import pytest

import graphsieve as gs
from graphsieve.engine.tasks import estimate
from support import oracle
from support.generate import random_graph, random_pattern
from support.graphs import ENDLESS, complete_graph, graph_of

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")


@pytest.mark.parametrize(
    "mode", ["injective", "induced", "homomorphic", "locally-injective", "cypher"]
)
def test_small_searches_are_exact_and_narrow_beams_come_near(mode, monkeypatch):
    rng, sampled, seen = random.Random(mode), 0, 0
    while seen < 40:
        model = random_graph(rng)
        pattern = random_pattern(rng, model)
        truth = oracle.matches(model, pattern, mode).total()
        if truth < 4 and rng.random() < 0.97:
            continue
        seen += 1
        graph, text = model.load(), pattern.text()
        options = {"mode": mode, "candidates": pattern.candidates, "threads": rng.choice([1, 3])}
        if mode in ("injective", "induced") and rng.random() < 0.4:
            options["unique"] = True
            truth = graph.count(text, **options)
        monkeypatch.setattr(estimate, "FIRST_WIDTH", 10**6)
        assert graph.estimate(text, **options) == gs.Estimate(truth, truth, truth, 1, True, True), (
            text
        )
        if truth:
            monkeypatch.setattr(estimate, "FIRST_WIDTH", 1)
            found = graph.estimate(text, relative_error=0.02, **options)
            assert found.estimate == pytest.approx(truth, rel=0.1, abs=1), (text, model)
            sampled += not found.exact
    assert sampled >= 5


@pytest.fixture(scope="module")
def social():
    target = nx.powerlaw_cluster_graph(600, 3, 0.5, seed=1)
    nx.set_node_attributes(target, {node: "AAB"[node % 3] for node in target}, "label")
    return gs.Graph.from_networkx(target)


@pytest.mark.unsanitized
@pytest.mark.parametrize(
    "text",
    ["(a)--(b)--(c)--(d)--(e)--(a), (a)--(c)", "(a:A)--(b:B)--(c:A)--(d)--(e:A), (c)--(f:B)"],
)
def test_the_interval_covers_the_truth_and_the_mean_is_on_it(social, text, monkeypatch):
    monkeypatch.setattr(estimate, "FIRST_WIDTH", 64)
    truth = social.count(text)
    runs = [social.estimate(text, seed=seed, relative_error=0.1) for seed in range(120)]
    assert not any(run.exact for run in runs) and all(run.converged for run in runs)
    assert sum(run.low <= truth <= run.high for run in runs) >= 0.9 * len(runs)
    estimates = [run.estimate for run in runs]
    assert (
        abs(statistics.mean(estimates) - truth) < 4 * statistics.stdev(estimates) / len(runs) ** 0.5
    )


def test_one_seed_gives_one_estimate_at_any_thread_count(social):
    text = "(a)--(b)--(c)--(d)--(e)"
    assert len({social.estimate(text, seed=3, threads=n, timeout=600) for n in (1, 3)}) == 1


def test_a_count_past_any_float(monkeypatch):
    monkeypatch.setattr(estimate, "FIRST_WIDTH", 2)
    graph = graph_of((-1, leaf) for leaf in range(1000))
    found = graph.estimate(", ".join(f"(hub)-->(v{n})" for n in range(120)), timeout=600)
    assert found.estimate / math.perm(1000, 120) == pytest.approx(1, rel=0.15)
    assert pa.table(found)["estimate"].to_pylist() == [math.inf]


def test_without_a_success_it_does_not_claim_zero():
    found = complete_graph(150).estimate(ENDLESS, timeout=0.3)
    assert (found.estimate, found.low, found.high, found.converged) == (None, None, None, False)


def test_the_timeout_is_a_budget(social):
    found = social.estimate("(a)--(b)--(c)--(d)", relative_error=1e-9, timeout=1)
    assert not found.converged and found.low < found.estimate < found.high


@pytest.mark.parametrize("options", [{"limit": 1}, {"missing_edges": 1}, {"relative_error": 5}])
def test_refusals(social, options):
    with pytest.raises(gs.InputError, match=next(iter(options))):
        social.estimate("(a)--(b)", **options)
