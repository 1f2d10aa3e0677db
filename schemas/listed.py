"""A graph in plain lists.

Patterns travel in this form: for a few hundred nodes, one call into Arrow costs more than all of
the work.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .errors import InputError, suggest
from .tables import Column, Element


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
    properties: Mapping[Element, Mapping[str, Column]] = field(default_factory=dict, repr=False)

    def compared(self, wanted: bool | Sequence[str] | None) -> list[tuple[Element, str]]:
        """The properties that the option `compare_properties` picks."""
        held = [(element, name) for element, names in self.properties.items() for name in names]
        if isinstance(wanted, bool | None):
            return held if wanted else []
        names = [name for _, name in held]
        if lacking := [name for name in wanted if name not in names]:
            raise InputError(
                f"compare_properties names {lacking[0]!r}, which the pattern graph lacks."
                + (suggest(lacking[0], names) or " Leave it out.")
            )
        return [(element, name) for element, name in held if name in wanted]


def compared_values(pattern: str | ListedGraph, options: Mapping[str, Any]) -> list[object]:
    """For a fingerprint: what a pattern graph asks for beyond its labels and types."""
    if isinstance(pattern, str):
        return []
    wanted = options.get("compare_properties")
    return [
        (element, name, column.to_pylist())
        for element, columns in pattern.properties.items()
        for name, column in columns.items()
        if wanted is True or name in (wanted or ())
    ]
