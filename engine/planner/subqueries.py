"""Finds the subqueries in an expression that become joins.

The core's evaluator follows a short pattern from the nodes of a row, and stops at the first match,
so it keeps EXISTS. All else is run once for a block of rows.
"""

from collections.abc import Callable, Set
from dataclasses import replace

from ...schemas.limits import LONGEST_PATH
from ..syntax.expand import variable_edges
from ..syntax.terms import children, declared_for, elements_of, mentioned
from ..syntax.tree import Key, Pattern, Term

# With more lengths to try, an evaluator that tries each is slower than a join.
_MOST_LENGTHS = 16


def holds_subquery(term: Term, columns: Set[Key]) -> bool:
    return replace_subqueries(term, columns, lambda each: Term.literal(None)) != term


def replace_subqueries(
    term: Term, columns: Set[Key], joined: Callable[[Term], Term], locals_: Set[Key] = frozenset()
) -> Term:
    """One that reads the variable of a comprehension has to stay."""
    if term.operator == "subquery" or isinstance(term.value, Pattern):
        return (
            joined(term) if not mentioned(term) & locals_ and _needs_join(term, columns) else term
        )
    operands = (
        replace_subqueries(each, columns, joined, locals_ | {*declared_for(term, n)})
        for n, each in enumerate(term.operands)
    )
    return replace(term, operands=tuple(operands)) if term.operands else term


def _needs_join(term: Term, columns: Set[Key]) -> bool:
    if term.operator not in ("path", "exists"):
        return True
    pattern, lengths = term.value, 1
    for edge in variable_edges(pattern):
        least, most = edge.hops or (1, 1)
        if edge.name is not None or edge.condition or most is None or most > LONGEST_PATH:
            return True
        lengths *= most - least + 1
    reached = set(columns)
    for _ in pattern.paths:
        for path in pattern.paths:
            nodes = {node.key for node in path.nodes}
            reached |= nodes if nodes & reached else set()
    inner = {each.key for each in elements_of(pattern)} | columns
    is_anchored = all(path.nodes[0].key in reached for path in pattern.paths)
    return (
        lengths > _MOST_LENGTHS
        or not is_anchored
        or any(holds_subquery(each, inner) for each in children(term))
    )
