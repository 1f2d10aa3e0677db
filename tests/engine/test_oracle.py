"""Every algorithm, mode and thread count against brute force."""

import random
from collections import Counter
from itertools import islice
from typing import get_args

import pytest

from graphsieve.schemas.options import Algorithm, Mode
from support import oracle
from support.generate import random_graph, random_pattern
from support.graphs import rows_of

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

CASES_PER_SEED = 80


def cases(seed, mode):
    """Most random patterns have no match, so most of those are passed over."""
    rng = random.Random(f"{seed} {mode}")
    while True:
        model = random_graph(rng)
        pattern = random_pattern(rng, model)
        expected = oracle.matches(model, pattern, mode)
        if rng.random() < (0.1 if not expected else 1 if pattern.edges else 0.3):
            yield rng, model, model.load(), pattern, expected


def settings(rng, pattern, **fixed):
    for algorithm in get_args(Algorithm):
        threads = rng.choice([1, 1, 2, 3])
        yield {
            "algorithm": algorithm,
            "threads": threads,
            "candidates": pattern.candidates,
            **fixed,
        }


@pytest.mark.parametrize("mode", get_args(Mode))
@pytest.mark.parametrize("seed", range(3))
def test_rows_counts_and_limits_equal_brute_force(seed, mode, eager_threads):
    with_matches = 0
    for rng, model, graph, pattern, expected in islice(cases(seed, mode), CASES_PER_SEED):
        text = pattern.text()
        with_matches += bool(expected)
        for options in settings(rng, pattern, mode=mode):
            context = (text, options, model)
            assert rows_of(graph.match(text, **options), pattern.variables) == expected, context
            assert graph.count(text, **options) == expected.total(), context
            assert graph.exists(text, **options) == bool(expected), context
            limit = rng.randint(0, expected.total() + 1)
            some = rows_of(graph.match(text, limit=limit, **options), pattern.variables)
            assert some <= expected, context
            assert some.total() == min(limit, expected.total()), context
            assert graph.count(text, limit=limit, **options) == some.total(), context
    assert with_matches > CASES_PER_SEED // 3


@pytest.mark.parametrize("mode", ["injective", "induced"])
@pytest.mark.parametrize("seed", range(3))
def test_unique_keeps_one_match_of_each_symmetric_set(seed, mode, eager_threads):
    symmetric = 0
    for rng, model, graph, pattern, every in islice(cases(-1 - seed, mode), CASES_PER_SEED):
        text = pattern.text()
        group = oracle.symmetries(pattern, model.directed) if every else []
        expected = Counter(set(oracle.up_to_symmetry(every, group)))
        symmetric += len(group) > 1
        for options in settings(rng, pattern, mode=mode, unique=True):
            found = rows_of(graph.match(text, **options), pattern.variables)
            assert found <= every, (text, options, model)
            assert oracle.up_to_symmetry(found, group) == expected, (text, options, model)
            assert graph.count(text, **options) == len(expected), (text, options, model)
    assert symmetric > 0
