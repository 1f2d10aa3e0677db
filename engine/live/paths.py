"""A standing pattern with bounded paths, as one fixed pattern for each choice of their lengths."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, product
from math import prod

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.limits import MOST_STANDING_LENGTHS, MOST_STANDING_NODES
from ...schemas.options import SearchOptions
from ...schemas.tables import Array
from ...schemas.values import PATH_FIELDS
from ..binder.bind import candidates_of, new_query
from ..binder.bound import BoundPattern, Variable
from ..binder.from_text import bind_query_graph
from ..binder.unique import prepare_unique
from ..binder.vocabulary import Vocabulary
from ..patterns.binding import named_pattern
from ..patterns.paths import is_named, without, without_modes
from ..patterns.unrolling import Unrolled
from ..planner.modes import nodes_differ
from ..storage.arrays import INDEX
from ..syntax.terms import quantified_in
from ..syntax.tree import Edge, Fault, Key, Pattern, Quantified
from .overlay import Overlay
from .vocabulary import LiveVocabulary

# For each variable: the slots of its items, or for a path those of its nodes and of its edges.
Layout = list[list[list[int]]]


class Lengths:
    def __init__(self, overlay: Overlay, text: str, tree: Pattern, options: SearchOptions) -> None:
        self._overlay, self._options = overlay, options
        _check(tree, options)
        vocabulary = LiveVocabulary(overlay, new_query(options))
        self.pattern = named_pattern(
            vocabulary, text, tree, replace(options, candidates=None), True
        )
        unnamed = [each for each in quantified_in(self.pattern.tree) if not is_named(each)]
        # Such a path only has to exist, so several matches of the fixed patterns may be one.
        self.has_repeats = bool(unnamed)
        if unnamed and options.unique:
            raise Fault(
                unnamed[0].position,
                "in a standing pattern, unique needs a name for each path, as in -[r*2..6]->. "
                "Add one.",
            )
        self._tree = _with_inner_names(without_modes(self.pattern.tree))

    def fixed(
        self, listed: Sequence[Variable]
    ) -> Iterator[tuple[BoundPattern, LiveVocabulary, Layout]]:
        options, parts = self._options, quantified_in(self._tree)
        for lengths in product(*(range(each.least, (each.most or 0) + 1) for each in parts)):
            at = {part.position: each for part, each in zip(parts, lengths, strict=True)}
            tree, lost = without(self._tree, [place for place in at if not at[place]])
            aliases = {key: term.value for key, term in lost.items() if term.operator == "variable"}
            unrolled = Unrolled(tree, at)
            if unrolled.is_opaque:
                raise Fault(
                    0,
                    "a condition with such a path is not supported in a standing pattern. "
                    "Shorten the path, or leave its name out.",
                )
            vocabulary = LiveVocabulary(self._overlay, new_query(options))
            bound = bind_query_graph(unrolled.graph, vocabulary, options.params or {})
            bound.text, bound.is_clause = self.pattern.text, False
            self._narrow(bound, vocabulary, aliases)
            if options.unique:
                prepare_unique(bound, vocabulary, options, True, False)
            layout = [
                [
                    [bound.scope[key][1] for key in keys]
                    for keys in unrolled.items(aliases.get(each.name, each.name))
                ]
                for each in listed
            ]
            yield bound, vocabulary, layout

    def _narrow(self, bound: BoundPattern, vocabulary: Vocabulary, aliases: dict[Key, Key]) -> None:
        nodes = [each.name for each in self.pattern.variables if each.kind == "node"]
        allowed: dict[int, Array] = {}
        for name, keys in candidates_of(self._options, nodes, vocabulary).items():
            slot = bound.scope[aliases.get(name, name)][1]
            allowed[slot] = keys.filter(pc.is_in(keys, allowed.get(slot, keys)))
            bound.query.set_candidates(slot, allowed[slot])


def _check(tree: Pattern, options: SearchOptions) -> None:
    for path in tree.paths:
        if path.selector or (path.mode and not nodes_differ(options.mode)):
            what = "a shortest path" if path.selector else f"a path's mode in mode {options.mode!r}"
            raise Fault(
                path.nodes[0].position,
                f"{what} is not supported in a standing pattern. Leave it out.",
            )
    parts = quantified_in(tree)
    for part in parts:
        if part.most is None or part.most * len(part.body.edges) >= MOST_STANDING_NODES:
            raise Fault(
                part.position,
                f"in a standing pattern, a path needs an upper bound below {MOST_STANDING_NODES} "
                "edges, as in *2..6. Give one.",
            )
    if prod((each.most or 0) - each.least + 1 for each in parts) > MOST_STANDING_LENGTHS:
        raise Fault(
            parts[0].position,
            f"a standing pattern's paths have at most {MOST_STANDING_LENGTHS} choices of "
            "lengths. Narrow them.",
        )


def _with_inner_names(tree: Pattern) -> Pattern:
    names = (f"`{number}" for number in count())

    def named(link: Edge | Quantified) -> Edge | Quantified:
        if isinstance(link, Edge) or is_named(link):
            return link
        nodes = tuple(replace(each, name=next(names)) for each in link.body.nodes)
        return replace(link, body=replace(link.body, nodes=nodes))

    paths = (replace(path, edges=tuple(map(named, path.edges))) for path in tree.paths)
    return replace(tree, paths=tuple(paths))


def assembled(variable: Variable, slots: list[list[int]], columns: dict[int, Array]) -> Array:
    """A variable's keys, from those of the slots."""
    if variable.form == "one":
        return columns[slots[0][0]]
    size = len(next(iter(columns.values())))

    def listed(own: list[int]) -> Array:
        items = np.array([columns[slot].to_numpy() for slot in own], np.uint32).T.ravel()
        offsets = pa.array(np.arange(size + 1, dtype=np.int32) * len(own))
        return pa.ListArray.from_arrays(offsets, pa.array(items, INDEX))

    lists = list(map(listed, slots))
    return pa.StructArray.from_arrays(lists, PATH_FIELDS) if variable.form == "path" else lists[0]
