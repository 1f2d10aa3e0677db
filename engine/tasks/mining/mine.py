"""Frequent labeled subgraphs of one graph, by minimum-image support, grown an edge at a time."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from string import ascii_lowercase

import pyarrow as pa

from ....schemas.mining import MineOptions
from ....schemas.sources import Report, unreported
from ... import _core
from ...storage.indexed import Storage
from ...syntax.unparse import quote_name
from .deadline import Deadline
from .forms import Edge, Form, canonical, extensions, reductions

# From a level's candidates and the seconds left to their supports: zero below the threshold.
Evaluate = Callable[[Sequence[Form], float | None], Sequence[int]]

_SCHEMA = pa.schema(
    {"pattern": pa.string(), "nodes": pa.int64(), "edges": pa.int64(), "support": pa.int64()}
)
# So many queries are held at a time.
_BATCH = 4096


class _Alphabet:
    """What a node or an edge can be asked to have: each one name, or none at all."""

    def __init__(self, codes: Mapping[str, frozenset[int]], universe: int) -> None:
        self.texts = [f":{quote_name(name)}" for name in sorted(codes)]
        self.members = [sorted(codes[name]) for name in sorted(codes)]
        if bare := set(range(universe)).difference(*codes.values()):
            self.texts.append(":!%" if codes else "")
            self.members.append(sorted(bare))
        self.of_code: list[list[int]] = [[] for _ in range(universe)]
        for letter, members in enumerate(self.members):
            for code in members:
                self.of_code[code].append(letter)

    def add_filter(self, query: _core.Query, letter: int) -> int:
        members = self.members[letter]
        return query.add_filter(None if len(members) == len(self.of_code) else members)


def _alphabets(graph: Storage) -> tuple[_Alphabet, _Alphabet]:
    labels = _Alphabet(graph.sets_of_label, len(graph.label_sets))
    return labels, _Alphabet(graph.codes_of_type, len(graph.type_names))


def mine(
    graph: Storage,
    options: MineOptions,
    evaluate: Evaluate | None = None,
    report: Report = unreported,
) -> pa.Table:
    evaluate = evaluate or partial(supports, graph, options)
    deadline, directed = Deadline(options.timeout, "mining"), graph.directed
    alphabets, rows = _alphabets(graph), []
    candidates = _single_edges(graph, options.support)
    kinds: list[Edge] = []
    for level in range(1, options.max_edges + 1):
        report(f"Mining {len(candidates):,} patterns of {level} edges", None)
        with deadline.kept():
            found = evaluate(candidates, deadline.left()) if candidates else []
        frequent = {form: each for form, each in zip(candidates, found, strict=True) if each}
        rows += [
            (_text(form, *alphabets, directed), len(form.labels), level, frequent[form])
            for form in sorted(frequent, key=frequent.__getitem__, reverse=True)
        ]
        kinds = kinds or [(f.labels[s], f.labels[t], k) for f in frequent for s, t, k in f.edges]
        grown: dict[Form, bool] = {}
        for form in frequent if level < options.max_edges else ():
            deadline.left()
            for larger in extensions(form, kinds, directed):
                if larger not in grown:
                    grown[larger] = all(each in frequent for each in reductions(larger, directed))
        candidates = sorted(filter(grown.__getitem__, grown))
    return pa.Table.from_pylist([dict(zip(_SCHEMA.names, r, strict=True)) for r in rows], _SCHEMA)


def supports(
    graph: Storage, options: MineOptions, forms: Sequence[Form], seconds: float | None
) -> list[int]:
    labels, types = _alphabets(graph)

    def query_of(form: Form) -> _core.Query:
        query, count = _core.Query(_core.Mode.INJECTIVE), len(form.edges)
        sources, targets, kinds = zip(*form.edges, strict=True)
        node_filters = [labels.add_filter(query, label) for label in form.labels]
        edge_filters = [types.add_filter(query, kind) for kind in kinds]
        directions, named, groups = [graph.directed] * count, [False] * count, [0] * count
        query.set_elements(node_filters, sources, targets, edge_filters, directions, named, groups)
        return query

    deadline, found = Deadline(seconds, "mining"), []
    with deadline.kept():
        for first in range(0, len(forms), _BATCH):
            queries = list(map(query_of, forms[first : first + _BATCH]))
            threads = options.threads or 0
            found += _core.supports(graph.core, queries, options.support, threads, deadline.left())
    return found


def _single_edges(graph: Storage, support: int) -> list[Form]:
    """Those of which there are enough edges. One edge gives a node at most two images."""
    labels, types = _alphabets(graph)
    ends = [graph.node_labels.indices.take(graph.index[end]) for end in ("sources", "targets")]
    names = ["source", "target", "type"]
    groups = pa.table([*ends, graph.edge_types.indices], names).group_by(names)
    edges: Counter[Form] = Counter()
    for row in groups.aggregate([([], "count_all")]).to_pylist():
        letters = (labels.of_code[row["source"]], labels.of_code[row["target"]])
        for *pair, kind in product(*letters, types.of_code[row["type"]]):
            edges[canonical(pair, [(0, 1, kind)], graph.directed)] += row["count_all"]
    return sorted(form for form, count in edges.items() if 2 * count >= support)


def _text(form: Form, labels: _Alphabet, types: _Alphabet, directed: bool) -> str:
    unseen = dict(enumerate(form.labels))

    def node(place: int) -> str:
        label = labels.texts[unseen.pop(place)] if place in unseen else ""
        return f"({ascii_lowercase[place]}{label})"

    def line(kind: int) -> str:
        return (f"-[{types.texts[kind]}]-" if types.texts[kind] else "--") + ">" * directed

    return ", ".join(node(s) + line(kind) + node(t) for s, t, kind in form.edges)
