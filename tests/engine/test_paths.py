"""Paths in every mode, against the fixed-length patterns that they stand for."""

import os
import random
from collections import Counter, defaultdict
from contextlib import suppress
from itertools import islice
from typing import get_args

import pyarrow as pa
import pytest

from graphsieve.engine.patterns.binding import bind_pattern
from graphsieve.engine.patterns.search import start_search
from graphsieve.schemas.options import Mode, SearchOptions
from support import paths
from support.generate import algorithms_for
from support.oracle import Multigraph
from support.paths import random_options, rows_in

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

SEEDS = int(os.environ.get("GRAPHSIEVE_PATH_SEEDS", "1"))
MODES = get_args(Mode)


def cases(seed, mode, count, most_edges=7, **options):
    """Most of those without a match are passed over."""
    rng = random.Random(f"{seed} {mode}")

    def endless():
        while True:
            model, case = (
                paths.random_graph(rng, most_edges),
                paths.random_case(rng, mode, **options),
            )
            with suppress(paths.TooMany):
                expected = paths.matches(model, case, mode)
                if expected or rng.random() < 0.1:
                    yield rng, model, model.load(), case, expected

    return islice(endless(), count)


def projected(rows, case, names):
    places = [case.variables.index(name) for name in names]
    return Counter(tuple(row[place] for place in places) for row in rows.elements())


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(SEEDS))
def test_matches_and_counts(seed, mode):
    for rng, model, graph, case, expected in cases(seed, mode, 60):
        text, options = case.text(), random_options(rng) | {"mode": mode}
        note = (text, options, model)
        assert rows_in(graph.match(text, **options).to_arrow(), case.variables) == expected, note
        assert graph.count(text, **options) == expected.total(), note
        algorithm = rng.choice(algorithms_for(mode))
        assert graph.count(text, algorithm=algorithm, **options) == expected.total(), (
            algorithm,
            note,
        )
        assert graph.exists(text, **options) == bool(expected), note
        limit = rng.randint(1, 5)
        assert len(graph.match(text, limit=limit, **options).to_arrow()) == min(
            limit, expected.total()
        )


@pytest.mark.parametrize("mode", MODES)
def test_shards_and_counts_by_a_variable(mode):
    for rng, model, graph, case, expected in cases("shards", mode, 20):
        text, options = case.text(), random_options(rng) | {"mode": mode}
        chosen, found = SearchOptions.from_keywords(options), Counter()
        bound = bind_pattern(graph._storage, text, chosen)
        for index in range(3):
            search = start_search(graph._storage, bound, chosen, bound.variables, shard=(index, 3))
            found += rows_in(pa.Table.from_batches(search.batches(), search.schema), case.variables)
        assert found == expected, (text, options, model)

        name = rng.choice([each for each in case.variables if not each.startswith("p")])
        values = (value for (value,) in projected(expected, case, [name]).elements())
        counts = Counter(each for v in values for each in ({*v} if isinstance(v, tuple) else [v]))
        table = graph.count(text, by=name, **options)
        assert dict(zip(*table.to_pydict().values(), strict=True)) == counts, (text, name, model)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_cypher_rows_and_ends(seed):
    for rng, model, graph, case, expected in cases(seed, "cypher", 80, 8, most_links=2):
        text, options = case.text(), random_options(rng)
        names = rng.sample(list(case.labels), rng.randint(1, len(case.labels)))
        note, wanted = (text, names, options, model), projected(expected, case, names)
        query = f"MATCH {text} RETURN {', '.join(case.variables)}"
        assert rows_in(graph.cypher(query, **options), case.variables) == expected, note
        query = f"MATCH {text} RETURN DISTINCT {', '.join(names)}"
        assert rows_in(graph.cypher(query, **options), names) == Counter(wanted.keys()), note
        if name := case.paths[0].name:
            query = f"MATCH {text} RETURN {', '.join(names)}, min(length({name})) AS n"
            rows = sorted(
                projected(expected, case, [*names, name]), key=lambda row: -len(row[-1][1])
            )
            least = {row[:-1]: len(row[-1][1]) for row in rows}
            found = rows_in(graph.cypher(query, **options), [*names, "n"])
            assert found == Counter((*key, n) for key, n in least.items()), note
        known = ", ".join(f"({name})" for name in names)
        query = f"MATCH {known} WHERE EXISTS {{ MATCH {text} }} RETURN {', '.join(names)}"
        assert rows_in(graph.cypher(query, **options), names) == Counter(wanted.keys()), note
        query = f"MATCH {known} MATCH {text} RETURN count(*) AS n"
        assert graph.cypher(query, **options)["n"][0].as_py() == expected.total(), note


@pytest.mark.parametrize("mode", ["cypher", "injective", "homomorphic"])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_selectors(seed, mode):
    rng, tested = random.Random(f"{seed} {mode} selectors"), 0
    while tested < 50:
        model, case = paths.random_graph(rng, 8), paths.random_case(rng, mode, most_links=2)
        (path,) = case.paths
        path.name = path.name or "p"
        is_walk = path.mode == "WALK" or (mode == "homomorphic" and not path.mode)
        if is_walk and any(link.bounds and link.bounds[1] is None for link in path.links):
            continue
        if mode == "injective" and any(path.nodes.count(each) > 1 for each in path.nodes[1:-1]):
            continue
        try:
            every = paths.matches(model, case, mode)
        except paths.TooMany:
            continue
        tested += bool(every)
        count, words = rng.choice([1, 1, 2, 3]), rng.choice(["", "", "GROUPS"])
        inner = f"({case.chain(path)}{case.where})"
        text = f"{path.name} = SHORTEST {count} {path.mode} {words} {inner}"
        if count == 1 and not path.mode and rng.random() < 0.4:
            function = "allShortestPaths" if words else "shortestPath"
            text = f"{path.name} = {function}({case.chain(path)}){case.where}"
        options = random_options(rng) | {"mode": mode}
        found = rows_in(model.load().match(text, **options).to_arrow(), case.variables)
        assert found <= every, (text, options, model)

        def lengths_by_ends(rows):
            lengths = defaultdict(list)
            for *_, (nodes, edges) in rows.elements():
                lengths[nodes[0], nodes[-1]].append(len(edges))
            return {ends: sorted(each) for ends, each in lengths.items()}

        expected = {
            ends: [n for n in each if n in sorted({*each})[:count]] if words else each[:count]
            for ends, each in lengths_by_ends(every).items()
        }
        assert lengths_by_ends(found) == expected, (text, options, model)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_pruning_changes_nothing_on_larger_graphs(seed):
    """Too large for the oracle, but large enough for dead ends. The plain search stands in."""
    rng, plain = random.Random(seed), dict.fromkeys(paths.METHODS, False)
    for _ in range(150):
        size, mode = rng.randint(6, 12), rng.choice(["injective", "cypher"])
        ends = [(rng.randrange(size), rng.randrange(size)) for _ in range(size + rng.randint(0, 5))]
        edges = [(*each, "S", rng.choice([*range(6), None])) for each in ends]
        model = Multigraph(
            [{"P"}] * size, [rng.randint(0, 3) for _ in range(size)], edges, rng.random() < 0.7
        )
        case, graph = paths.random_case(rng, mode, most_links=1, has_modes=False), model.load()
        ((link,),) = (path.links for path in case.paths)
        link.bounds = link.bounds and (link.bounds[0], rng.choice([None, None, 5, 8]))
        names = list(case.labels)
        known = "".join(f"MATCH ({name}) WITH * " for name in names)
        found = f"MATCH {case.text()}"
        every = rows_in(
            graph.match(case.text(), mode=mode, tuning=plain).to_arrow(), case.variables
        )
        for _ in range(2):
            options = random_options(rng)
            options["tuning"]["dead ends"] = True
            note = (case.text(), mode, options, model)
            listed = graph.match(case.text(), mode=mode, **options).to_arrow()
            assert rows_in(listed, case.variables) == every, note
            assert graph.count(case.text(), mode=mode, **options) == every.total(), note
            if mode == "cypher":
                counted = graph.cypher(f"{known}{found} RETURN count(*) AS n", **options)
                assert counted["n"][0].as_py() == every.total(), note
                for start in ("", known):
                    ends = graph.cypher(
                        f"{start}{found} RETURN DISTINCT {', '.join(names)}", **options
                    )
                    assert rows_in(ends, names).keys() == projected(every, case, names).keys(), note
