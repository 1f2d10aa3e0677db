"""Conditions as access paths, each forced on and off, against brute force."""

import os
import random
from collections import Counter
from contextlib import contextmanager
from itertools import islice
from typing import get_args

import pyarrow as pa
import pytest

import graphsieve as gs
from graphsieve.engine.binder.bind import bind
from graphsieve.engine.operators.search import Search
from graphsieve.schemas.options import Mode, SearchOptions
from support.graphs import graph_of, rows_of
from support.ranges import ALL_OFF, ALL_ON, KINDS, PATHS, random_cases, random_tuning

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

SEEDS = range(2 * int(os.environ.get("GRAPHSIEVE_FUZZ", "1")))
CASES_PER_SEED = 40


def cases(rng, mode, kinds=KINDS):
    """With all their rows. Where Python cannot state those, they come from the plain search."""
    for case in random_cases(rng, mode, kinds):
        if case.must_overflow:
            continue
        if case.rows is None:
            with tolerating_overflow(case):
                case.rows = found_rows(case, case.options | {"tuning": ALL_OFF})
        if case.rows or (case.rows is not None and rng.random() < 0.15):
            yield case


@contextmanager
def tolerating_overflow(case):
    """Whether a search meets an overflow that no match depends on varies with its order."""
    read = [column for name, column in case.source.columns.items() if f".{name}" in case.text]
    try:
        yield
    except gs.PatternError as error:
        if "integer overflow" not in str(error) or not any(each.can_overflow for each in read):
            raise


@contextmanager
def naming(case, options):
    try:
        yield
    except BaseException as error:
        error.add_note(f"{case.text}\n{options}\n{case.source}")
        raise


def settings(rng, case, **more):
    for tuning in (ALL_ON, random_tuning(rng), random_tuning(rng), rng.choice([ALL_OFF, {}])):
        yield case.options | more | {"tuning": tuning, "threads": rng.choice([1, 1, 2, 3])}


def found_rows(case, options):
    return rows_of(case.graph.match(case.text, **options), case.shape.variables)


def sharded(rng, case, options):
    """The rows and the count of all shards together. Each has a thread count of its own."""
    rows, total, shards, storage = Counter(), 0, rng.randint(2, 3), case.graph._storage
    for index in range(shards):
        chosen = SearchOptions(**options | {"threads": rng.choice([1, 3])})
        bound = bind(storage, case.text, chosen)
        listing = Search(storage, bound, chosen, bound.variables, shard=(index, shards))
        table = pa.Table.from_batches(list(listing.batches()), listing.schema)
        rows += rows_of(table, case.shape.variables)
        counting = Search(storage, bound, chosen, shard=(index, shards))
        counting.finish()
        total += counting.count
    return rows, total / counting.core.divisor


def check_exists(rng, case, options):
    assert case.graph.exists(case.text, **options) == bool(case.rows)


def check_limit(rng, case, options):
    limit = rng.randint(0, case.rows.total() + 1)
    some = found_rows(case, options | {"limit": limit})
    assert some <= case.rows
    assert some.total() == min(limit, case.rows.total())
    assert case.graph.count(case.text, limit=limit, **options) == some.total()


def check_by(rng, case, options):
    name = rng.choice(case.shape.variables)
    place = case.shape.variables.index(name)
    expected = Counter(row[place] for row in case.rows.elements())
    found = case.graph.count(case.text, by=name, **options)
    assert rows_of(found, [name, "count"]) == Counter(expected.items())


def check_shards(rng, case, options):
    assert sharded(rng, case, options) == (case.rows, case.rows.total())


def check_cypher(rng, case, options):
    given = {name: options[name] for name in ("params", "threads", "tuning")}
    listing = f"MATCH {case.text} RETURN {', '.join(case.shape.variables)}"
    assert rows_of(case.graph.cypher(listing, **given)) == case.rows
    counted = case.graph.cypher(f"MATCH {case.text} RETURN count(*) AS n", **given)
    assert counted["n"].to_pylist() == [case.rows.total()]


@pytest.mark.parametrize("mode", get_args(Mode))
@pytest.mark.parametrize("seed", SEEDS)
def test_every_path_equals_brute_force(seed, mode, eager_threads):
    rng, answered = random.Random(f"{seed} {mode}"), 0
    for case in islice(cases(rng, mode), CASES_PER_SEED):
        checks = [check_exists, check_limit, check_by, check_by, check_shards]
        checks += [check_cypher] * 3 * (mode == "cypher" and not case.shape.candidates)
        for options in settings(rng, case):
            with naming(case, options), tolerating_overflow(case):
                assert found_rows(case, options) == case.rows
                assert case.graph.count(case.text, **options) == case.rows.total()
                rng.choice(checks)(rng, case, options)
                answered += bool(case.rows)
    assert answered > 2 * CASES_PER_SEED


def images(case, rows):
    """What a symmetry leaves as it is: the set of nodes, and that of edges."""
    nodes = len(case.shape.nodes)
    return Counter((frozenset(row[:nodes]), frozenset(row[nodes:])) for row in rows.elements())


@pytest.mark.parametrize("mode", ["injective", "induced"])
@pytest.mark.parametrize("seed", SEEDS)
def test_unique_keeps_as_many_of_each_image_as_the_plain_search(seed, mode, eager_threads):
    rng, symmetric = random.Random(f"unique {seed} {mode}"), 0
    for case in cases(rng, mode, ["all_pairs"] * 8 + ["pair", "look_up", "exists"]):
        plain = case.options | {"unique": True, "tuning": ALL_OFF}
        with tolerating_overflow(case):
            kept = found_rows(case, plain)
            if kept == case.rows and rng.random() < 0.9:
                continue
            symmetric += kept != case.rows
            assert set(images(case, kept)) == set(images(case, case.rows))
            name = rng.choice(list(case.shape.nodes))
            by_node = case.graph.count(case.text, by=name, **plain)
            for options in settings(rng, case, unique=True):
                with naming(case, options):
                    whole = found_rows(case, options), case.graph.count(case.text, **options)
                    for rows, count in (whole, sharded(rng, case, options)):
                        assert rows <= case.rows
                        assert (images(case, rows), count) == (images(case, kept), kept.total())
                    assert case.graph.count(case.text, by=name, **options) == by_node
        if symmetric >= 12:
            break


@pytest.mark.parametrize("seed", SEEDS)
def test_an_overflow_that_a_match_depends_on_is_an_error(seed, eager_threads):
    rng = random.Random(f"overflow {seed}")
    overflowing = (
        case for case in random_cases(rng, "homomorphic", huge=True) if case.must_overflow
    )
    for case in islice(overflowing, 10):
        for options in settings(rng, case):
            for ask in (found_rows, lambda case, options: case.graph.count(case.text, **options)):
                with naming(case, options), pytest.raises(gs.PatternError, match="overflow"):
                    ask(case, options)


LARGEST = 2**63 - 1


@pytest.mark.parametrize(
    ("condition", "first", "second"),
    [
        ("u.x - t.x <= 5", -2, LARGEST),
        ("u.x - t.x >= 5", 2, -LARGEST),
        ("t.x < u.x AND u.x - t.x <= 5", -2, LARGEST),
        ("u.x <= t.x + 5", LARGEST, 0),
        ("u.x + 5 <= t.x", 0, LARGEST),
        ("u.x - 5 = t.x", 0, -LARGEST),
        ("abs(u.x - t.x) <= 5", 1, -LARGEST),
        ("u.x * 10 <= t.x * 8", 1, 2**60),
        ("u.x * 10 >= t.x * 8", 2**60, 1),
        ("u.x / -1 <= t.x", 0, -LARGEST - 1),
    ],
)
def test_no_range_hides_an_overflow(condition, first, second):
    """Rearranged, most of these would hold or fail without one."""
    graph = graph_of(
        [(0, 1), (1, 2)], {"id": [0, 1, 2], "x": [first, second, None]}, x=[first, second]
    )
    for pattern in (
        f"(a)-[t]->(b)-[u]->(c) WHERE {condition}",
        f"(a)-[t]->(b) WHERE NOT EXISTS {{ (b)-[u]->() WHERE {condition} }}",
        f"(t), (u) WHERE {condition}",
    ):
        for tuning in ({}, ALL_ON, ALL_OFF, *(ALL_ON | {path: False} for path in PATHS)):
            with pytest.raises(gs.PatternError, match="integer overflow"):
                graph.count(pattern, tuning=tuning)


@pytest.mark.parametrize("tuning", [{}, ALL_ON, ALL_OFF])
def test_a_guard_keeps_an_overflow_away(tuning):
    graph = graph_of([(0, 1), (1, 2), (1, 3), (1, 4)], x=[-2, LARGEST, 1, 9])
    for guarded in ("u.x < 100 AND u.x - t.x <= 5", "CASE WHEN u.x < 100 THEN u.x - t.x END <= 5"):
        assert graph.count(f"(a)-[t]->(b)-[u]->(c) WHERE {guarded}", tuning=tuning) == 1
