"""The order in which a walk visits the pattern's nodes: the core's, or the user's own."""

from collections import Counter
from collections.abc import Sequence

from ...schemas.errors import InputError, suggest
from .. import _core
from ..binder.bound import BoundPattern

# Each node's slot, and that of the edge that leads to it.
Tour = list[tuple[int, int | None]]


def tour_of(pattern: BoundPattern, given: Sequence[str] | None) -> Tour:
    """Between two nodes `given` may name an edge. Otherwise their least used one is taken."""
    if given is None:
        return _core.euler_tour(pattern.query)
    node_count = pattern.query.node_count
    slots = {name or f"_{slot + 1}": slot for slot, name in enumerate(pattern.names)}
    ends = {e: set(pattern.query.edge_ends(e)[:2]) for e in range(node_count, len(pattern.names))}
    tour: Tour = []
    uses: Counter[int] = Counter()
    named: int | None = None
    for name in map(str, given):
        if name not in slots:
            raise InputError(
                f"the tour has {name!r}, which is not in the pattern.{suggest(name, slots)}"
            )
        slot, edge = slots[name], None
        if slot >= node_count:
            if named is not None or not tour:
                raise _misplaced(pattern, slot)
            named = slot
            continue
        if tour:
            joining = [e for e in ends if ends[e] == {tour[-1][0], slot} and named in (None, e)]
            if not joining:
                raise InputError(
                    f"the tour goes from {pattern.name(tour[-1][0])} to {pattern.name(slot)}, but "
                    f"{'no edge' if named is None else 'not that edge'} of the pattern joins them. "
                    "Follow its edges."
                )
            edge = min(joining, key=uses.__getitem__)
            uses[edge] += 1
        tour.append((slot, edge))
        named = None
    if named is not None:
        raise _misplaced(pattern, named)
    if left_out := set(range(node_count)) - {slot for slot, _ in tour}:
        raise InputError(f"the tour never comes to {pattern.name(min(left_out))}. Add it.")
    return tour


def _misplaced(pattern: BoundPattern, edge: int) -> InputError:
    return InputError(
        f"{pattern.name(edge)} is an edge. In the tour, put it between its two nodes."
    )
