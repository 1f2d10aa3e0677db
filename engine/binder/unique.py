"""What `unique` needs beyond the core's symmetry breaking.

The core breaks only symmetries that hold to the last bit. A ring with `t.w + u.w + v.w >= 100` on
floats has none, since its rotations round differently, and yet its author wants each ring once. So
a condition is added: no rotation with lower ids is a match too.
"""

from collections.abc import Mapping
from math import prod

from ...schemas.options import SearchOptions
from ..syntax.terms import mentioned, substitute, subterms
from ..syntax.tree import Key, Pattern, Term
from ..syntax.unparse import unparse
from .bound import BoundPattern
from .expressions import Lowering
from .vocabulary import Vocabulary

# Each is a condition to test on every match. Six interchangeable nodes have this many.
_MOST_ADDED_SYMMETRIES = 720
# Each costs a search for automorphisms.
_MOST_CONDITIONS_EXAMINED = 32


def prepare_unique(
    bound: BoundPattern, vocabulary: Vocabulary, options: SearchOptions, exact: bool, tallied: bool
) -> None:
    """In a search that is not `exact`, an added condition could be waived."""
    query, conditions = bound.query, bound.query.conditions
    if not conditions:
        return

    def symmetries(kept: list[int], ignores_rounding: bool = False) -> int:
        return prod(query.orbit_sizes(kept, ignores_rounding))

    found, meant = symmetries(conditions), symmetries(conditions, True)
    rounding = [each for each in conditions if _computes(bound.conditions[each])]
    terms = [bound.conditions[each] for each in rounding]
    if meant > found and exact and meant <= _MOST_ADDED_SYMMETRIES and all(map(_renames, terms)):
        lowering = Lowering(vocabulary, options.params or {}, bound.scope)
        together, renamings = Term.joined("and", terms), _renamings(bound)
        # A count by node lists no match, so any form may stand for its set.
        added = (_any_form if tallied else _least_form)(together, renamings)
        expression = lowering.condition(added)
        bound.conditions[expression] = Term("variable", value="no symmetric match has lower ids")
        replaced = rounding if tallied else ()
        query.conditions = [*(each for each in conditions if each not in replaced), expression]
        bound.added_symmetries = 1 if tallied else meant // found
    elif meant > found:
        vocabulary.warn(
            f"unique cannot use all symmetries here, since {unparse(terms[0])} rounds differently "
            "in each order. A match may come in several forms. Use integers or decimals."
        )
    elif found == 1 and symmetries([]) > 1:
        examined = conditions[:_MOST_CONDITIONS_EXAMINED]
        alone = [c for c in examined if symmetries([d for d in conditions if d != c], True) > 1]
        shape = symmetries([])
        blamed = alone or [c for c in examined if symmetries([c], True) < shape] or conditions
        vocabulary.warn(
            f"unique finds no symmetry, so it drops no match. The pattern's shape has {shape:,}, "
            f"but {' AND '.join(unparse(bound.conditions[each]) for each in blamed[:3])} tells its "
            "variables apart. Ask the same of each, or leave unique out."
        )


def _computes(term: Term) -> bool:
    return any(each.operator in ("+", "*", "call") for each in subterms(term))


def _renames(term: Term) -> bool:
    """Whether it can be written for other variables."""
    has_path = any(isinstance(each.value, Pattern) for each in subterms(term))
    return not has_path and all(isinstance(key, str) for key in mentioned(term))


def _renamings(bound: BoundPattern) -> list[dict[Key, Term]]:
    """For each symmetry, starting with the identity: what takes the place of each node and named
    edge. The nodes come first.
    """
    keys = {
        slot: key
        for key, (element, slot) in bound.scope.items()
        if element == "node" or isinstance(key, str)
    }
    return [
        {keys[slot]: Term("variable", value=keys[form[slot]]) for slot in sorted(keys)}
        for form in bound.query.symmetries(bound.query.conditions, True)
    ]


def _any_form(condition: Term, renamings: list[dict[Key, Term]]) -> Term:
    return Term.of("or", *(substitute(condition, each) for each in renamings))


def _least_form(condition: Term, renamings: list[dict[Key, Term]]) -> Term:
    def ids(renaming: Mapping[Key, Term]) -> Term:
        return Term.of("list", *(Term.of("identity", each) for each in renaming.values()))

    own, *others = renamings
    false, true = Term.literal(False), Term.literal(True)
    tests = [
        Term.of("and", Term.of("<", ids(each), ids(own)), substitute(condition, each))
        for each in others
    ]
    return Term.of("case", Term.of("or", *tests), false, true)
