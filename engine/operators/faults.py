"""What the core found to differ from the pattern, as text and as columns."""

from collections.abc import Sequence

import pyarrow as pa

from ...schemas.tables import Array
from .._core import Fault
from ..binder.bound import BoundPattern
from ..syntax.tree import Term
from ..syntax.unparse import unparse

Faults = Sequence[tuple[Fault, int, int]]
TEXTS = pa.list_(pa.string())


def difference(pattern: BoundPattern, directed: bool, fault: tuple[Fault, int, int]) -> str:
    kind, first, second = fault
    if kind == Fault.MISSING_EDGE:
        return f"missing {pattern.edge_text(first)}"
    if kind == Fault.SAME_NODE:
        return f"{pattern.name(first)} = {pattern.name(second)}"
    if kind == Fault.EXTRA_EDGE:
        return f"extra ({pattern.name(first)})--{'>' * directed}({pattern.name(second)})"
    term = pattern.conditions[first]
    return unparse(term.operands[0] if term.operator == "not" else Term.of("not", term))


class NearColumns:
    """The columns that a near match has after its variables, for each of the core's fault lists."""

    NAMES = ("cost", "missing_edges", "wrong_labels")

    def __init__(self, pattern: BoundPattern) -> None:
        self._pattern = pattern
        self._columns = self._of([])

    def __len__(self) -> int:
        return len(self._columns[0])

    def extend(self, lists: Sequence[Faults]) -> None:
        if lists:
            pairs = zip(self._columns, self._of(lists), strict=True)
            self._columns = list(map(pa.concat_arrays, pairs))

    def take(self, numbers: Array) -> list[Array]:
        return [column.take(numbers) for column in self._columns]

    def _of(self, lists: Sequence[Faults]) -> list[Array]:
        edge, node = self._pattern.edge_text, self._pattern.names
        return [
            pa.array(map(len, lists), pa.int64()),
            pa.array(
                ([edge(s) for kind, s, _ in each if kind == Fault.MISSING_EDGE] for each in lists),
                TEXTS,
            ),
            pa.array(
                (
                    [node[s] or f"_{s + 1}" for kind, s, _ in each if kind == Fault.WRONG_LABEL]
                    for each in lists
                ),
                TEXTS,
            ),
        ]
