"""A graph without properties, in plain lists.

Patterns travel in this form: for a few hundred nodes, one call into Arrow costs more than all of
the work.
"""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class ListedGraph:
    ids: Sequence[int] | Sequence[str]
    # By node.
    labels: Sequence[tuple[str, ...]]
    # By edge. The ends are positions in `ids`.
    sources: Sequence[int]
    targets: Sequence[int]
    types: Sequence[str | None]
    directed: bool
