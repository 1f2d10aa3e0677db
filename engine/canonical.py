"""With `unique`, which match of a symmetric set is found depends on the plan. This makes it the one
with the lowest ids first, so that runs can be compared."""

from collections.abc import Callable, Sequence

from ..schemas.tables import Array
from . import _core
from .arrays import wrap
from .binding.bound import BoundPattern, Variable
from .storage import Storage


def canonical_listing(
    graph: Storage, pattern: BoundPattern, columns: Sequence[Variable]
) -> tuple[list[Variable], Callable[[list[Array]], list[Array]]] | None:
    """What to list, which starts with `columns`, and what turns its batches into theirs.

    None if the pattern has no symmetry.
    """
    canonical, node_count = _core.Canonicaliser(pattern.query), pattern.query.node_count
    if canonical.is_trivial:
        return None
    unlisted = sorted(set(range(node_count)) - {column.slot for column in columns})
    listed = [*columns, *(Variable("", "node", slot) for slot in unlisted)]

    def reorder(indices: list[Array]) -> list[Array]:
        by_slot = {column.slot: each for column, each in zip(listed, indices, strict=True)}
        given = [by_slot.get(slot) for slot in range(len(pattern.names))]
        moved = canonical.apply(given, node_count, graph.id_ranks)
        return [wrap(moved[column.slot]) for column in columns]

    return listed, reorder
