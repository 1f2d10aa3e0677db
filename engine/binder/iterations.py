"""Rewrites an iteration that needs a subquery for each item, so that its items become rows.

The core's evaluator only follows short patterns from nodes that it has. All else is a join, and a
join sees rows, but not the variable of a comprehension.
"""

from collections.abc import Set
from dataclasses import replace

from ..syntax.expand import is_short
from ..syntax.expressions import QUANTIFIERS
from ..syntax.terms import aggregates_in, declared_for, mentioned, subterms
from ..syntax.tree import Item, Pattern, Projection, Query, Term, Unwind


def with_items_as_rows(term: Term, names: Set[str]) -> Term:
    """A term of the same meaning. `names` are the variables around it."""
    if term.operator not in ("comprehension", "reduce", *QUANTIFIERS) or aggregates_in(term):
        return term
    known, at = {*names, *term.value}, term.position
    if term.operator == "reduce":
        return _reduced(term, known)
    items, *inner = term.operands
    if not any(_needs_rows(each, known) for operand in inner for each in subterms(operand)):
        return term
    if term.operator == "comprehension":
        return _collected(term.value[0], items, *inner)
    outcomes = _collected(term.value[0], items, Term.literal(True), *inner)
    return replace(term, operands=(outcomes, Term.variable(term.value[0], at)))


def _needs_rows(term: Term, known: Set[str]) -> bool:
    if not isinstance(term.value, Pattern):
        return term.operator == "subquery"
    if not is_short(term.value):
        return True
    return any(known.isdisjoint(node.name for node in path.nodes) for path in term.value.paths)


def _collected(name: str, items: Term, test: Term, result: Term) -> Term:
    """`[name IN items WHERE test | result]`, as COLLECT { }."""
    at = items.position
    whole, index = Term.variable(f"list {at}", at), Term.variable(f"index {at}", at)
    last = Term.of("-", Term.call("size", whole, position=at), Term.literal(1), position=at)
    item = Item(name, Term.of("[]", whole, index, position=at))
    each = _collect(
        Unwind(Term.call("range", Term.literal(0), last, position=at), index.value, at),
        Projection(False, at, items=(Item(index.value, index), item), condition=test),
        Projection(True, at, items=(Item(f"item {at}", result),), order=((index, False),)),
    )
    # For null there is no row, and so no list.
    is_there = Term.of("not", Term.of("is null", whole))
    lists = _collect(
        Projection(False, at, items=(Item(whole.value, items),), condition=is_there),
        Projection(True, at, items=(Item(f"items {at}", each),)),
    )
    return Term.call("head", lists, position=at)


def _collect(*clauses: Unwind | Projection) -> Term:
    return Term.of("subquery", value=("collect", Query((clauses,))), position=clauses[0].position)


def _reduced(term: Term, known: Set[str]) -> Term:
    """Folds over lists that hold an item, and then what each pattern gives for it."""
    (total, name), (first, items, step), at = term.value, term.operands, term.position
    row, parts = Term.variable(f"row {at}", at), [Term.variable(name, at)]

    def part(number: int) -> Term:
        return Term.of("[]", row, Term.literal(number), position=at)

    def read_from_row(each: Term) -> Term:
        if not isinstance(each.value, Pattern):
            operands = (
                operand if declared_for(each, number) else read_from_row(operand)
                for number, operand in enumerate(each.operands)
            )
            return replace(each, operands=tuple(operands))
        # What a subquery of several clauses reads is not known yet.
        may_read_total = total in mentioned(each) or any(
            inner.operator == "subquery" for inner in subterms(each)
        )
        if may_read_total or not _needs_rows(each, known):
            return each
        parts.append(each)
        return part(len(parts) - 1)

    step, true = read_from_row(step), Term.literal(True)
    if len(parts) == 1:
        return term
    rows = _collected(name, items, true, Term.of("list", *parts, position=at))
    once = Term.of("comprehension", Term.of("list", part(0)), true, step, value=(name,))
    step = Term.call("head", once, position=at)
    return Term.of("reduce", first, rows, step, value=(total, row.value), position=at)
