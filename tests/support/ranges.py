"""Seeded random graphs with values, patterns with conditions on them, and their matches."""

from collections import Counter
from dataclasses import dataclass

import graphsieve as gs
from support import oracle
from support.columns import EPOCHS, FAMILIES, STEPS, random_column
from support.conditions import ConditionMaker
from support.oracle import LABEL_TESTS, TYPE_TESTS, Multigraph, Pattern, PatternEdge
from support.terms import joined

PATHS = (
    *(
        "edge first",
        "edge scan",
        "edge ranges",
        "value join",
        "both ends",
        "pair filter",
        "pair lookup",
    ),
    *("range count", "product", "exists ranges", "node lookup"),
)
ALL_ON, ALL_OFF = dict.fromkeys(PATHS, True), dict.fromkeys(PATHS, False)

# A word is an edge, or a node by itself.
SHAPES = [
    *("ab", "aa", "aa ab", "ab bb bc", "ab ab", "ab ab bc", "ab ab ab"),
    *("ab ba", "ab bc ca", "ab bc ca", "ab bc cd da", "ab bc ac", "ab bc ca cd"),
    *("ab bc", "ab bc", "ab bc cd", "ab cb", "ab ac", "ba ca da", "ab ac ad", "ba ac ad"),
    *("ab bd ac cd", "a", "a b", "a b c", "ab c", "ab cd", "ab ba c"),
]
KINDS = ("pair", "window") * 2 + ("all_pairs", "constant", "look_up", "exists", "logic")
# More rows than this make the oracle slow, and show nothing new.
MOST_ROWS = 400


def random_tuning(rng):
    """Each path on, off or left to the planner. Most need the join, so that is mostly on."""
    drawn = {path: rng.random() < 0.6 for path in PATHS if rng.random() < 0.8}
    return drawn | ({"edge first": True} if rng.random() < 0.7 else {})


class ValuedGraph:
    """A small multigraph with a hub, whose nodes and edges have the properties `p` and `q`."""

    def __init__(self, rng):
        size, loops = rng.randint(3, 6), rng.random() < 0.5
        weights = [rng.choice([1, 4]), *[1] * (size - 1)]
        drawn = [rng.choices(range(size), weights, k=2) for _ in range(rng.randint(size, 18))]
        pairs = [(0, 1), *((s, t) for s, t in drawn if loops or s != t)]
        if rng.random() < 0.2:
            pairs = list({frozenset(pair): pair for pair in pairs}.values())
        self.model = Multigraph(
            [set(rng.sample("PQ", rng.choice([0, 1, 1, 2]))) for _ in range(size)],
            [rng.choice([1, 2, 3, None]) for _ in range(size)],
            [(*p, rng.choice(["S", "S", "T", None]), rng.choice([1, 2, None])) for p in pairs],
            directed=rng.random() < 0.8,
        )
        self.step, epoch = rng.choice(STEPS), rng.choice(EPOCHS)
        first = rng.choice(FAMILIES)
        self.columns = {
            name: random_column(rng, family, {"edge": len(pairs), "node": size}, epoch, self.step)
            for name, family in [("p", first), ("q", rng.choice([first, rng.choice(FAMILIES)]))]
        }

    def load(self):
        tables = dict(zip(("edge", "node"), self.model.tables(), strict=True))
        for name, column in self.columns.items():
            for element, array in column.arrays.items():
                tables[element] = tables[element].append_column(name, array)
        return gs.Graph.from_arrow(*tables.values(), undirected=not self.model.directed)

    def __repr__(self):
        return f"{self.model} {[(n, str(c.type), c.values) for n, c in self.columns.items()]}"


def random_shape(rng, model):
    words = rng.choice(SHAPES).split()
    plain, arrows, named = (
        rng.choice([0.7, 1, 1]),
        rng.choice([1, 1, 1, 0.5, 0]),
        rng.choice([1, 1, 0.6]),
    )

    def pick(options):
        return "" if rng.random() < plain else rng.choice(list(options))

    edges = []
    for number, word in enumerate(each for each in words if len(each) == 2):
        name = f"e{number}" if rng.random() < named else ""
        w = pick([1, *(each.name for each in edges if each.name)]) or None
        edges.append(PatternEdge(*word, rng.random() < arrows, pick(TYPE_TESTS), name, w))
    shape = Pattern({name: pick(LABEL_TESTS) for name in sorted(set("".join(words)))}, edges)
    if rng.random() < 0.15:
        allowed = rng.sample(range(len(model.labels)), rng.randint(1, len(model.labels)))
        shape.candidates = dict.fromkeys(rng.sample(list(shape.nodes), 1), allowed)
    return shape


@dataclass
class Case:
    source: ValuedGraph
    graph: gs.Graph
    shape: Pattern
    text: str
    options: dict
    # None if Python cannot state the conditions' meaning.
    rows: Counter | None
    # Whether a match depends on a result that overflows.
    must_overflow: bool


def random_cases(rng, mode, kinds=KINDS, huge=False):
    """Each graph serves several shapes and conditions, so that later ones find indexes made."""
    while True:
        source = ValuedGraph(rng)
        if huge and not source.columns["p"].can_overflow:
            continue
        graph = source.load()
        for _ in range(2):
            shape = random_shape(rng, source.model)
            every = oracle.matches(source.model, shape, mode)
            for _ in range(3 if 2 <= len(every) <= MOST_ROWS else 0):
                yield _case(ConditionMaker(rng, source, shape, mode), kinds, graph, every)


def _case(maker, kinds, graph, every):
    shape, conditions = maker.shape, maker.conditions(kinds)
    where = " AND ".join(each.text for each in conditions if each.text)
    text = ", ".join([shape.text(), *maker.inline]) + (where and f" WHERE {where}")
    params = {name: value for name, value in maker.params.items() if f"${name}" in text}
    options = {"mode": maker.mode, "params": params, "candidates": shape.candidates}
    whole, rows, must_overflow = joined("AND", conditions), Counter(), False
    for row, count in every.items() if whole.value else ():
        try:
            if whole.value(dict(zip(shape.variables, row, strict=True))):
                rows[row] = count
        except OverflowError:
            must_overflow = True
    return Case(
        maker.graph, graph, shape, text, options, rows if whole.value else None, must_overflow
    )
