"""Turns conditions on a whole path into conditions on its hops, which prune it as it grows."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from ..operators.expand import Traversal
from ..syntax.terms import mentioned, renamed, substitute, subterms, with_children
from ..syntax.tree import Edge, Key, Pattern, Term
from .stretches import Stretch
from .subqueries import holds_random, may_divide_by_zero

_TO_THE_END = 2**63 - 1


def for_all(name: str, items: Term, test: Term) -> Term:
    return Term.of("all", items, test, value=(name,), position=test.position)


def universal_parts(condition: Term) -> list[Term]:
    """Conditions that are all true just if it is. `none` and `NOT any` become `all`."""
    negated = condition.operands[0] if condition.operator == "not" else None
    if negated and negated.operator == "any":
        condition = replace(negated, operator="none")
    if condition.operator not in ("all", "none") or not can_move(condition):
        return [condition]
    items, test = condition.operands
    if condition.operator == "none":
        tests = [Term.of("not", each, position=each.position) for each in test.flattened("or")]
    else:
        tests = list(test.flattened("and"))
    return [for_all(condition.value[0], items, each) for each in tests]


def can_move(condition: Term) -> bool:
    """Whether it may be tested on other rows, and more or less often."""
    has_subquery = any(each.operator == "subquery" for each in subterms(condition))
    return not (has_subquery or holds_random(condition) or may_divide_by_zero(condition))


def _is_call(term: Term, *functions: str) -> bool:
    return term.operator == "call" and term.value in functions and len(term.operands) == 1


class Pruner:
    def __init__(
        self,
        stretch: Stretch,
        traversal: Traversal,
        is_known: Callable[[Term], bool],
        params: Mapping[str, object],
    ) -> None:
        """`is_known` says whether a term reads nothing that is found after the path starts."""
        self._stretch, self._path, self._is_known, self._params = (
            stretch,
            traversal,
            is_known,
            params,
        )
        self._steps, self._segment = traversal.steps, traversal.segments[0]
        # Only a path of one repeated hop has neighbours, a first and a last.
        self._step = self._steps[0] if len(self._steps) == 1 else None
        edges = (each for each in stretch.path.edges if isinstance(each, Edge))
        self._singles = {each.key for each in (*stretch.path.nodes, *edges)}

    def take(self, condition: Term) -> bool:
        """Whether the search now sees to it."""
        if not mentioned(condition) & self._stretch.variables or not can_move(condition):
            return False
        ways = (self._on_each, self._on_indexes, self._on_length, self._on_ends, self._on_single)
        if is_taken := any(way(condition) for way in ways):
            self._path.pruned_by.append(condition)
        return is_taken

    def take_hint(self, hint: Term) -> None:
        """It is of a longer path, whose first edge is another."""
        if self._with_ends(hint, self._path.first) == hint and self._on_indexes(hint):
            self._path.pruned_by.append(hint)

    # The lists of the path

    def _slot_of(self, term: Term) -> str | None:
        """If it is a variable of a group."""
        is_list = term.operator == "variable" and term.value not in self._singles
        return self._path.columns.get(term.value) if is_list else None

    def _is_edges(self, term: Term) -> bool:
        is_own = self._step is not None and self._slot_of(term) == self._step.edge
        return is_own or term == self._stretch.items("relationships")

    def _integer(self, term: Term) -> int | None:
        if term.operator == "-" and len(term.operands) == 1:
            inner = self._integer(term.operands[0])
            return None if inner is None else -inner
        value = self._params.get(term.value) if term.operator == "parameter" else None
        value = term.value[1] if term.operator == "literal" else value
        return value if type(value) is int else None

    def _offset(self, term: Term, base: Callable[[Term], int | None]) -> int | None:
        """By how much it exceeds something that `base` gives the offset of."""
        if term.operator not in ("+", "-") or len(term.operands) != 2:
            return base(term)
        left, right = term.operands
        if term.operator == "+" and self._integer(left) is not None:
            left, right = right, left
        start, more = self._offset(left, base), self._integer(right)
        if start is None or more is None:
            return None
        return start + more if term.operator == "+" else start - more

    def _beyond_length(self, term: Term) -> int | None:
        if _is_call(term, "length") and term.operands[0] == Term.variable(self._stretch.name):
            return 0
        items = term.operands[0] if _is_call(term, "size", "length") else None
        if items and (self._is_edges(items) or (self._step and self._slot_of(items))):
            return 0
        return 1 if items == self._stretch.items("nodes") else None

    def _end_of(self, term: Term) -> int | None:
        """0 for the first edge as it is searched, and 1 for the last."""
        if not term.operands or not self._is_edges(term.operands[0]):
            return None
        end = None
        if _is_call(term, "head", "last"):
            end = term.value == "last"
        elif term.operator == "[]":
            index = term.operands[1]
            number = self._integer(index)
            is_last = number == -1 or self._offset(index, self._beyond_length) == -1
            end = is_last if is_last or number == 0 else None
        return None if end is None else int(end != self._path.is_reversed)

    def _unmapped(self, term: Term) -> Term:
        """`[x IN r | f(x)][i]` as `f(r[i])`, and its size as that of r. Only an index within the
        list is then recognised."""
        term = with_children(term, self._unmapped)
        is_item = term.operator == "[]" or _is_call(term, "head", "last")
        mapped = term.operands[0] if is_item or _is_call(term, "size") else term
        if mapped is term or not self._is_mapped(mapped):
            return term
        inner = replace(term, operands=(mapped.operands[0], *term.operands[1:]))
        return substitute(mapped.operands[2], {mapped.value[0]: inner}) if is_item else inner

    def _is_mapped(self, term: Term) -> bool:
        """Whether it has a value for each item of a list of the path."""
        return (
            term.operator == "comprehension"
            and term.operands[1] == Term.literal(True)
            and bool(mentioned(term.operands[0]) & self._stretch.variables)
            and not any(isinstance(each.value, Pattern) for each in subterms(term))
        )

    def _with_ends(self, term: Term, first: str, last: str | None = None) -> Term:
        end = self._end_of(term) if self._step else None
        if end is not None and (name := (first, last)[end]):
            return Term.variable(name, term.position)
        return with_children(term, lambda each: self._with_ends(each, first, last))

    def _put(self, places: list[tuple[list[Term], Term]]) -> bool:
        """Adds each condition to its list, or none of them."""
        tests = [self._with_ends(test, self._path.first) for _, test in places]
        if not places or not all(map(self._is_known, tests)):
            return False
        for (conditions, _), test in zip(places, tests, strict=True):
            conditions.append(test)
        return True

    # The forms of conditions

    def _on_each(self, condition: Term) -> bool:
        """As in `all(x IN relationships(p) WHERE x.amount > 500)`."""
        if condition.operator != "all":
            return False
        (items, test), steps, path = condition.operands, self._steps, self._path
        places: list[tuple[list[Term], str]] = []
        if slot := self._slot_of(items):
            step = next(each for each in steps if slot in (each.source, each.edge, each.target))
            places = [(step.conditions, slot)]
        elif items == self._stretch.items("relationships"):
            places = [(each.conditions, each.edge) for each in steps]
        elif (cut := self._cut_nodes(items)) is not None:
            lacks_start, lacks_end = cut[::-1] if path.is_reversed else cut
            if not lacks_end:
                places = [(each.conditions, each.target) for each in steps]
                # The start is tested before there is a first edge.
                if not lacks_start and self._with_ends(test, path.first) != test:
                    return False
                places += (
                    [] if lacks_start else [(self._segment.entry_conditions, self._segment.entry)]
                )
            elif not lacks_start:
                places = [(each.conditions, each.source) for each in steps]
            elif self._step:
                places = [(path.neighbours, self._step.source)]
        return self._put(
            [(into, renamed(test, {condition.value[0]: name})) for into, name in places]
        )

    def _cut_nodes(self, items: Term) -> tuple[bool, bool] | None:
        """If it is the path's nodes: whether it lacks the first, and the last."""
        nodes = self._stretch.items("nodes")
        if items == nodes or items == Term.call("tail", nodes):
            return items != nodes, False
        if items.operator != "[..]" or items.operands[0] != nodes:
            return None
        start, end = (self._integer(each) for each in items.operands[1:])
        end = -1 if self._offset(items.operands[2], self._beyond_length) == 0 else end
        return (start == 1, end == -1) if start in (0, 1) and end in (-1, _TO_THE_END) else None

    def _on_indexes(self, condition: Term) -> bool:
        """As in `all(i IN range(0, size(r) - 2) WHERE r[i].time < r[i + 1].time)`."""
        step, path = self._step, self._path
        if step is None or condition.operator != "all":
            return False
        indexes, test = map(self._unmapped, condition.operands)
        if indexes.operator != "call" or indexes.value != "range" or len(indexes.operands) != 2:
            return False
        low, high = self._integer(indexes.operands[0]), indexes.operands[1]
        beyond = self._offset(high, self._beyond_length)
        if low is None or beyond is None or low - beyond not in (1, 2):
            return False
        # What stands at each place in a window of one hop or two, from left to right.
        is_pair = low - beyond == 2
        edges: list[str | None] = [*[path.previous] * is_pair, step.edge]
        nodes: list[str | None] = [*[None] * is_pair, step.source, step.target]
        if path.is_reversed:
            edges, nodes = edges[::-1], nodes[::-1]
        index = Term.variable(condition.value[0])

        def at_hand(term: Term) -> Term | None:
            if term.operator == "[]":
                items, slot = term.operands[0], self._slot_of(term.operands[0])
                is_right = slot == (step.source if path.is_reversed else step.target)
                of_nodes = nodes[1:] if is_right else nodes[:-1] if slot else nodes
                is_nodes = slot or items == self._stretch.items("nodes")
                names = edges if self._is_edges(items) else of_nodes if is_nodes else []
                shift = self._offset(term.operands[1], lambda each: low if each == index else None)
                if shift is not None and 0 <= shift < len(names) and (name := names[shift]):
                    return Term.variable(name, term.position)
            return None

        is_shadowed = any(condition.value == each.value for each in subterms(test))
        test = _rewritten(test, at_hand)
        if is_shadowed or index.value in mentioned(test):
            return False
        return self._put([(path.neighbours if is_pair else step.conditions, test)])

    def _on_ends(self, condition: Term) -> bool:
        """As in `last(r).time <= r[0].time + $window`."""
        step, path = self._step, self._path
        if step is None or self._segment.least == 0:
            return False
        condition = self._unmapped(condition)
        if self._is_known(opening := self._with_ends(condition, step.edge)):
            path.opening.append(opening)
        elif self._is_known(closing := self._with_ends(condition, path.first, step.edge)):
            path.closing.append(closing)
        else:
            return False
        return True

    def _on_length(self, condition: Term) -> bool:
        """As in `length(p) <= 4`."""
        if self._step is None or condition.operator not in ("<", "<=", "="):
            return False
        segment, gap = self._segment, condition.operator == "<"
        for is_upper, (size, limit) in (
            (True, condition.operands),
            (False, condition.operands[::-1]),
        ):
            beyond, number = self._offset(size, self._beyond_length), self._integer(limit)
            if beyond is None or number is None or number - beyond - gap < 0:
                continue
            if is_upper or condition.operator == "=":
                most = number - beyond - gap
                segment.most = most if segment.most is None else min(segment.most, most)
            if not is_upper or condition.operator == "=":
                segment.least = max(segment.least, number - beyond + gap)
            return True
        return False

    def _on_single(self, condition: Term) -> bool:
        """One on a node or an edge that does not repeat."""
        key: Key
        key, *others = mentioned(condition) & self._stretch.variables
        if others or key not in self._singles or not (slot := self._path.columns.get(key)):
            return False
        entered = (each.entry_conditions for each in self._path.segments if each.entry == slot)
        taken = (each.conditions for each in self._steps if each.edge == slot)
        return self._put([([*entered, *taken][0], renamed(condition, {key: slot}))])


def _rewritten(term: Term, rule: Callable[[Term], Term | None]) -> Term:
    return rule(term) or with_children(term, lambda child: _rewritten(child, rule))
