"""Finds the subqueries in an expression that become joins.

The core's evaluator follows a short pattern from the nodes of a row, and stops at the first match,
so it keeps EXISTS. All else is run once for a block of rows.
"""

from collections.abc import Callable, Iterator, Set
from dataclasses import replace

from ..binder.steps import BoundQuery, Group, Let, Step, Subquery, Where, terms_in
from ..syntax.expand import is_short
from ..syntax.terms import children, declared_for, elements_of, is_random, mentioned, subterms
from ..syntax.tree import Key, Match, Pattern, Term


def terms_within(query: BoundQuery) -> Iterator[Term]:
    """Each term and subterm, those of its subqueries too."""
    for step in query.steps():
        for term in terms_in(step):
            yield from _deep_subterms(term)


def _deep_subterms(term: Term) -> Iterator[Term]:
    for each in subterms(term):
        yield each
        if each.operator == "subquery":
            yield from terms_within(each.value[1])


def holds_random(term: Term) -> bool:
    return any(each.operator == "call" and is_random(each) for each in _deep_subterms(term))


def may_divide_by_zero(term: Term) -> bool:
    divisions = (each for each in _deep_subterms(term) if each.operator in ("/", "%"))
    return any(mentioned(each.operands[1]) for each in divisions)


def holds_subquery(term: Term, columns: Set[Key]) -> bool:
    return replace_subqueries(term, columns, lambda *_: Term.literal(None)) != term


def replace_subqueries(
    term: Term,
    columns: Set[Key],
    joined: Callable[[Term, list[Term]], Term],
) -> Term:
    """`joined` also gets the conditions under which the subquery's value is read.

    One that reads the variable of a comprehension has to stay.
    """
    return _replaced(term, columns, joined, frozenset(), [])


def _replaced(
    term: Term,
    columns: Set[Key],
    joined: Callable[[Term, list[Term]], Term],
    locals_: Set[Key],
    guards: list[Term],
) -> Term:
    if term.operator == "subquery" or isinstance(term.value, Pattern):
        is_joined = not mentioned(term) & locals_ and _needs_join(term, columns)
        return joined(term, guards) if is_joined else term
    if not _has_subquery(term):
        return term
    operands: list[Term] = []
    for number, operand in enumerate(term.operands):
        inner = locals_ | {*declared_for(term, number)}
        own = [each for each in _guards(term, operands) if not mentioned(each) & inner]
        operands.append(_replaced(operand, columns, joined, inner, guards + own))
    return replace(term, operands=tuple(operands))


def _has_subquery(term: Term) -> bool:
    is_one = term.operator == "subquery" or isinstance(term.value, Pattern)
    return is_one or any(map(_has_subquery, term.operands))


def _guards(term: Term, earlier: list[Term]) -> list[Term]:
    """What holds wherever the operand after the earlier ones is evaluated."""

    def unless(test: Term) -> Term:
        return Term.of("case", test, Term.literal(False), Term.literal(True))

    guards = []
    if term.operator == "case":
        guards = [*map(unless, earlier[:-1:2]), *earlier[-1:] * (len(earlier) % 2)]
    elif term.operator == "or":
        guards = [unless(each) for each in earlier]
    elif term.operator == "and":
        guards = [unless(Term.of("not", each)) for each in earlier]
    return [each for each in guards if not holds_random(each)]


def as_query(
    term: Term, guards: list[Term], result: Key, new_key: Callable[[], Key]
) -> tuple[BoundQuery, Term]:
    """A query of one row, whose column is `result`, and the subquery's value in terms of that."""
    steps: list[Step]
    if isinstance(term.value, Pattern):
        kind, steps, values = term.operator, [Match(term.value)], term.operands
    else:
        kind, inner = term.value
        values = tuple(map(Term.variable, inner.columns.values()))
        steps = list(inner.parts[0]) if len(inner.parts) == 1 else [Subquery(inner, False)]
    # A guard costs a pass over the rows, so it is kept only where it usually prevents a fault.
    guards = guards if may_divide_by_zero(term) else []
    steps[:0] = map(Where, guards)
    found = Term.variable(result, term.position)
    if kind == "collect":
        # The aggregate skips nulls, but not lists that hold one.
        wrapped, item = new_key(), Term.call("head", Term.variable("item"))
        lists = Term.of("aggregate", Term.of("list", values[0]), value=("collect", False))
        operands = (Term.variable(wrapped), Term.literal(True), item)
        items = Term.of("comprehension", *operands, value=("item",))
        steps += [Group({}, {wrapped: lists}), Let({result: items})]
    elif kind == "count":
        steps.append(Group({}, {result: Term("aggregate", value=("count", False))}))
    else:
        # Unlike a count, this lets the steps before it leave out repeats.
        steps.append(
            Group({}, {result: Term.of("aggregate", Term.literal(1), value=("max", False))})
        )
        found = Term.of("not", Term.of("is null", found))
    query = BoundQuery([steps], {}, imports=mentioned(term).union(*map(mentioned, guards)))
    return query, found


def _needs_join(term: Term, columns: Set[Key]) -> bool:
    if term.operator not in ("path", "exists"):
        return True
    pattern = term.value
    reached = set(columns)
    for _ in pattern.paths:
        for path in pattern.paths:
            nodes = {node.key for node in path.nodes}
            reached |= nodes if nodes & reached else set()
    inner = {each.key for each in elements_of(pattern)} | columns
    is_anchored = all(path.nodes[0].key in reached for path in pattern.paths)
    return (
        not is_short(pattern)
        or not is_anchored
        or any(holds_subquery(each, inner) for each in children(term))
    )
