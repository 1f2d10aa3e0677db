"""The largest clique of a graph, and the largest induced subgraph that two graphs share."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

from ...schemas.errors import InputError
from ...schemas.options import SearchOptions
from .. import _core
from ..operators import search
from ..storage.arrays import wrap
from ..storage.indexed import Storage


@dataclass(frozen=True)
class Clique:
    """Nodes that are all adjacent. If not `complete`, the time ran out and there may be more."""

    nodes: list[Any]
    complete: bool

    @property
    def size(self) -> int:
        return len(self.nodes)


@dataclass(frozen=True)
class CommonSubgraph:
    """Pairs of a node of the first graph and the node of the second that stands for it.

    If not `complete`, the time ran out and there may be more.
    """

    nodes: list[tuple[Any, Any]]
    complete: bool

    @property
    def size(self) -> int:
        return len(self.nodes)


def clique(graph: Storage, options: SearchOptions) -> Clique:
    found, complete = _core.clique(graph.core, **_running(options))
    return Clique(sorted(graph.ids("node", wrap(found)).to_pylist()), complete)


def common(
    first: Storage, second: Storage, connected: bool, options: SearchOptions
) -> CommonSubgraph:
    if connected not in (True, False):
        raise InputError(f"connected is {connected!r}. Give true or false.")
    both = (first, second)
    try:
        found, complete = _core.common(
            first.core,
            second.core,
            label_sets=_numbered(
                [frozenset(labels or ()) for labels in each.label_sets.to_pylist()] for each in both
            ),
            types=_numbered(each.type_names.to_pylist() for each in both),
            connected=bool(connected),
            **_running(options),
        )
    except _core.BadInput as error:
        raise InputError(f"{error}. Compare smaller parts of them.") from None
    numbers = wrap(found)
    ids = (each.ids("node", numbers[side::2]).to_pylist() for side, each in enumerate(both))
    return CommonSubgraph(sorted(zip(*ids, strict=True)), complete)


def _numbered(lists: Iterable[Iterable[Hashable]]) -> list[list[int]]:
    numbers: dict[Hashable, int] = {}
    return [[numbers.setdefault(name, len(numbers)) for name in names] for names in lists]


def _running(options: SearchOptions) -> dict[str, Any]:
    return {
        "threads": options.threads or 0,
        "solo_microseconds": search.SOLO_MICROSECONDS,
        "timeout": options.timeout,
    }
