"""Writes a pattern out for one choice of lengths, so that the core can find its symmetries.

What cannot be written out, such as a path without a name, becomes a condition that says nothing,
but that a symmetry must keep as it would the real thing.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce

from ..binder.query_graph import QueryGraph
from ..syntax.expand import can_expand
from ..syntax.terms import (
    flipped,
    mentioned,
    renamed,
    renamed_path,
    substitute,
    subterms,
    with_children,
)
from ..syntax.tree import Edge, Element, Key, Path, Pattern, Quantified, Term
from ..syntax.unparse import unparse, unparse_path
from .paths import is_named

# A longer fold would be nested too deeply.
_LONGEST_FOLD = 32
_LONGEST_RANGE = 10_000


class Unrolled:
    def __init__(self, tree: Pattern, repetitions: Mapping[int, int]) -> None:
        """No part of the pattern may have no length. `repetitions` is by position."""
        self.graph = QueryGraph()
        # For each node and named edge: the column that has it, and where if that is a list.
        self.places: dict[Key, tuple[str, int | None]] = {}
        self.unnamed_ends: list[tuple[Key, Key]] = []
        self.is_opaque = False
        self._lists: dict[Key, list[Key]] = {}
        self._paths: dict[Key, tuple[list[Key], list[Key]]] = {}
        # The ends of a selected path, by each variable within it.
        self._selected: dict[Key, list[Key]] = {}
        self._pieces: list[Path] = []
        self._conditions = [tree.condition] if tree.condition else []
        self._stand_ins: list[tuple[str, list[Key], set[Key]]] = []
        for path in tree.paths:
            if path.selector:
                self._add_selected(path)
            else:
                self._add(path, repetitions)
        self.graph.add(Pattern(tuple(self._pieces), None), {})
        written, self.graph.conditions = [*self.graph.conditions, *self._conditions], []
        parts = (part for each in written for part in self._folded(each).flattened("and"))
        self.graph.add_conditions([*map(self._readable, parts)])
        for text, ends, reads in self._stand_ins:
            self.graph.add_conditions([self._stand_in(text, [*ends, *sorted(reads, key=str)])])

    def members(self, name: Key) -> list[Key]:
        return self._lists.get(name, [name] if name in self.places else [])

    def items(self, name: Key) -> list[list[Key]]:
        """Its members, or for a path its nodes and its edges."""
        return list(self._paths[name]) if name in self._paths else [self.members(name)]

    def _add(self, path: Path, repetitions: Mapping[int, int]) -> None:
        nodes, edges = [path.nodes[0].key], []
        self._conditions += [path.condition] if path.condition else []
        self._pieces += [Path((each,), ()) for each in path.nodes]
        self.places |= {each.key: (str(each.key), None) for each in path.nodes}
        for left, link, right in zip(path.nodes, path.edges, path.nodes[1:], strict=False):
            if isinstance(link, Edge):
                self._pieces.append(Path((left, right), (link,)))
                self.places |= {link.key: (link.name, None)} if link.name else {}
                edges.append(link.key)
                nodes.append(right.key)
            elif is_named(link):
                for copy in self._copies(link, left.key, right.key, repetitions[link.position]):
                    edges += [each.key for each in copy.edges if isinstance(each, Edge)]
                    nodes += [each.key for each in copy.nodes[1:]]
            else:
                self.unnamed_ends.append((left.key, right.key))
                self._add_opaque(Path((left, right), (link,)), set())
        if path.name is not None:
            self._paths[path.name] = nodes, edges

    def _copies(self, part: Quantified, left: Key, right: Key, count: int) -> Iterable[Path]:
        body = part.body
        for index in range(count):
            names: dict[Key, Key] = {
                e.name: f"{e.name}[{index}]" for e in body.elements() if e.name
            }
            names[body.nodes[0].key] = left
            left = names[body.nodes[-1].key] = (
                right if index + 1 == count else names[body.nodes[-1].key]
            )
            copy = renamed_path(body, names)
            edges = (
                replace(each, copy=index + 1) if isinstance(each, Edge) and not each.name else each
                for each in copy.edges
            )
            self._pieces.append(copy := replace(copy, edges=tuple(edges)))
            for name, key in names.items():
                self._lists.setdefault(name, []).append(key)
                self.places.setdefault(key, (str(name), index))
            yield copy

    def _add_selected(self, path: Path) -> None:
        ends = [path.nodes[0], path.nodes[-1]]
        inner = {*(each.key for each in path.elements()), *filter(None, [path.name])}
        inner -= {each.key for each in ends}
        self._selected |= {key: [each.key for each in ends] for key in inner}
        self._pieces += [Path((each,), ()) for each in ends]
        self.places |= {each.key: (str(each.key), None) for each in ends}
        self._add_opaque(path, inner)

    def _add_opaque(self, path: Path, inner: set[Key]) -> None:
        """It may be read from either end, and is the same from both if it has no direction."""
        self.is_opaque = True
        for each in (path, flipped(path)):
            blank = Element(None, None, None, None, 0)
            unnamed = replace(each, nodes=(blank, *each.nodes[1:-1], blank))
            reads = set().union(*map(mentioned, unnamed.terms())) - inner
            # Names tell the two ways apart only where a condition uses them.
            hidden = {} if unnamed.terms() else dict.fromkeys(inner, "")
            text = unparse_path(renamed_path(unnamed, hidden))
            self._stand_ins.append((text, [each.nodes[0].key, each.nodes[-1].key], reads))

    def _stand_in(self, text: str, keys: Sequence[Key]) -> Term:
        paths = (self._paths.get(key, ([key], [])) for key in keys)
        listed = (
            k
            for nodes, edges in paths
            for key in nodes + edges
            for k in self._lists.get(key, [key])
        )
        found = (k for key in listed for k in self._selected.get(key, [key]))
        items = (Term.variable(key) for key in found if key in self.graph.mentions)
        return Term.of("is null", Term.of("list", Term.literal(text), *items))

    def _readable(self, condition: Term) -> Term:
        """Itself, if a fixed pattern could have it."""
        inner = list(subterms(condition))
        is_hard = any(
            each.operator == "subquery"
            or (isinstance(each.value, Pattern) and not can_expand(each.value))
            for each in inner
        )
        if not is_hard and not mentioned(condition) & self._selected.keys():
            return condition
        self.is_opaque = True
        patterns = (
            path for each in inner if isinstance(each.value, Pattern) for path in each.value.paths
        )
        written = [e.key for path in patterns for e in path.elements()]
        written += [each.value for each in inner if each.operator == "variable"]
        keys = [
            key
            for key in dict.fromkeys(written)
            if key in self.graph.mentions or key in self._selected
        ]
        text = unparse(renamed(condition, {key: str(place) for place, key in enumerate(keys)}))
        # The text of a subquery does not show what is in it.
        text += "".join(str(each.position) for each in inner if each.operator == "subquery")
        return self._stand_in(text, keys)

    def _folded(self, term: Term) -> Term:
        """With the lists written out, and what then has a known value or length computed."""
        if term.operator == "variable":
            if term.value in self._paths:
                nodes, edges = self._paths[term.value]
                items = (key for pair in zip(nodes, edges, strict=False) for key in pair)
                return Term.call("path of", *map(Term.variable, [*items, nodes[-1]]))
            keys = self._lists.get(term.value)
            return term if keys is None else Term.of("list", *map(Term.variable, keys))
        term = with_children(term, self._folded)
        if term.operator in ("all", "any", "none", "comprehension", "reduce"):
            unrolled = _unrolled(term)
            return term if unrolled is None else self._folded(unrolled)
        return _computed(term)


def _with(term: Term, name: str, item: Term) -> Term:
    if item.operator == "variable":
        return renamed(term, {name: item.value})
    return substitute(term, {name: item})


def _unrolled(term: Term) -> Term | None:
    items = term.operands[term.operator == "reduce"]
    if items.operator != "list" or any(each.operator == "subquery" for each in subterms(term)):
        return None
    each = [_with(term.operands[-1], term.value[-1], item) for item in items.operands]
    if term.operator == "reduce":
        is_short = len(each) <= _LONGEST_FOLD
        steps = each if is_short else []
        total = reduce(
            lambda so_far, step: substitute(step, {term.value[0]: so_far}), steps, term.operands[0]
        )
        uses = sum(inner == Term.variable(term.value[0]) for inner in subterms(term.operands[-1]))
        return total if is_short and uses < 2 else None
    if term.operator == "comprehension":
        return Term.of("list", *each) if term.operands[1] == Term.literal(True) else None
    tests = [Term.of("not", test) for test in each] if term.operator == "none" else each
    return Term.joined(
        "or" if term.operator == "any" else "and", tests or [Term.literal(term.operator != "any")]
    )


def _computed(term: Term) -> Term:
    name = term.value if term.operator == "call" else term.operator
    first = term.operands[0] if term.operands else term
    numbers = [
        each.value[1]
        for each in term.operands
        if each.operator == "literal" and each.value[0] is int
    ]
    if first.operator == "call" and first.value == "path of":
        parts = {"nodes": first.operands[::2], "relationships": first.operands[1::2]}
        if name == "length":
            return Term.literal(len(first.operands) // 2)
        return Term.of("list", *parts[name]) if name in parts else term
    if first.operator == "list" and len(numbers) == len(term.operands) - 1 and first is not term:
        items = first.operands
        index = {"head": 0, "last": -1}.get(name, numbers[0] if name == "[]" else None)
        if index is not None and -len(items) <= index < len(items):
            return items[index]
        if name in ("[..]", "tail"):
            return Term.of("list", *items[slice(*(numbers or [1, None]))])
        return Term.literal(len(items)) if name in ("size", "length") else term
    if numbers and len(numbers) == len(term.operands):
        if name in ("+", "-") and len(numbers) == 2:
            return Term.literal(numbers[0] + numbers[1] * (1 if name == "+" else -1))
        if name == "range" and len(numbers) == 2 and numbers[1] - numbers[0] < _LONGEST_RANGE:
            return Term.of("list", *map(Term.literal, range(numbers[0], numbers[1] + 1)))
    return term
