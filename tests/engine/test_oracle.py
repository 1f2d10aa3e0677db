"""Every algorithm, mode and thread count against brute force."""

import random
from collections import Counter
from itertools import islice
from typing import get_args

import pytest

from graphsieve.schemas.options import Mode
from support import oracle
from support.generate import algorithms_for, forcing, random_graph, random_methods, random_pattern
from support.graphs import rows_of

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

CASES_PER_SEED = 40
FAST_PATHS = (["adaptive", "restarts"], ["factorised"], ["portfolio", "restarts"])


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
    """Each algorithm, and then `auto` on each of the paths that it takes only for large searches."""
    for algorithm, paths in [
        *((each, random_methods(rng, each)) for each in algorithms_for(fixed["mode"])),
        *(("auto", each) for each in FAST_PATHS),
    ]:
        tuning = forcing(
            *paths, *(["thorough filter"] if paths in FAST_PATHS and rng.random() < 0.5 else [])
        )
        threads = rng.choice([1, 1, 2, 3])
        yield {
            "algorithm": algorithm,
            "threads": threads,
            "tuning": tuning,
            "candidates": pattern.candidates,
            **fixed,
        }


def check_counts_by_node(rng, graph, pattern, rows, group, options):
    """With a `group` of symmetries, a row counts once for each node that it can put in the place."""
    name = rng.choice(list(pattern.nodes))
    place = pattern.variables.index(name)
    places = {each[place] for each in group} or {place}
    expected = Counter(row[each] for row in rows.elements() for each in places)
    found = graph.count(pattern.text(), by=name, **options)
    assert found.to_pylist() == [{name: n, "count": c} for n, c in sorted(expected.items())], (
        pattern.text(),
        name,
        options,
    )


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
            check_counts_by_node(rng, graph, pattern, expected, [], options)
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
            check_counts_by_node(rng, graph, pattern, expected, group, options)
    assert symmetric > 0
