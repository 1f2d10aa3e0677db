"""Sees that `min(length(p))` asks only for shortest paths."""

from dataclasses import replace

from ..binder.steps import Group, terms_in
from ..syntax.terms import mentioned, subterms
from ..syntax.tree import Edge, Pattern, Quantified, Selector, Term
from .pruning import can_move
from .shapes import Shape
from .subqueries import holds_random


def keep_shortest(shape: Shape, group: Group) -> None:
    """Gives a selector to a lone path of which the grouping needs no other."""
    if len(shape.stretches) != 1 or shape.paths or any(map(holds_random, terms_in(group))):
        return
    (stretch,) = shape.stretches
    link, *others = stretch.path.edges
    if stretch.path.selector or others or not isinstance(link, Quantified):
        return
    lists = (each.key for each in stretch.elements if isinstance(each, Edge))
    lengths = [Term.call("length", Term.variable(stretch.name))]
    lengths += [Term.call("size", Term.variable(key)) for key in lists]
    reading = [each for each in terms_in(group) if mentioned(each) & stretch.variables]
    are_least = all(
        each.operator == "aggregate" and each.value[0] == "min" and each.operands[0] in lengths
        for each in reading
    )
    ignores_repeats = all(
        each.value[0] in ("min", "max") or each.value[1] for each in group.aggregates.values()
    )
    # They must hold before the choice, so they may read nothing that is found after it.
    conditions = [each for each in shape.graph.conditions if mentioned(each) & stretch.variables]
    later = shape.graph.mentions.keys() - {*stretch.ends}
    can_precede = all(
        can_move(each)
        and not mentioned(each) & later
        and not any(isinstance(inner.value, Pattern) for inner in subterms(each))
        for each in conditions
    )
    if (
        reading
        and are_least
        and ignores_repeats
        and can_precede
        and not any(map(holds_random, shape.graph.conditions))
    ):
        stretch.path = replace(stretch.path, selector=Selector(Term.literal(1)))
        stretch.conditions += conditions
        shape.graph.conditions = [each for each in shape.graph.conditions if each not in conditions]
