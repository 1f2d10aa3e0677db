"""What passes between patterns and a database that a graph is pulled from."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field

# What write-back makes.
MATCH_LABEL = "GraphsieveMatch"
MEMBER_TYPE = "GRAPHSIEVE_MEMBER"

# Called with what is being done and, where it is known, the share that is finished.
Report = Callable[[str, float | None], None]


def unreported(stage: str, share: float | None) -> None:
    pass


# None stands for all.
Names = frozenset[str] | None


def united(sets: Iterable[Names]) -> Names:
    listed = list(sets)
    return None if None in listed else frozenset().union(*filter(None, listed))


@dataclass(frozen=True)
class Needs:
    """The part of a graph that is enough to answer some queries."""

    labels: Names = None
    types: Names = None
    node_properties: Names = None
    edge_properties: Names = None
    # Written-back matches are left out unless they are named, or a rerun would match them too.
    matches: bool = False

    @staticmethod
    def of_all(each: Iterable[Needs]) -> Needs:
        listed = list(each)
        return Needs(
            united(needs.labels for needs in listed),
            united(needs.types for needs in listed),
            united(needs.node_properties for needs in listed),
            united(needs.edge_properties for needs in listed),
            any(needs.matches for needs in listed),
        )


# All nodes and edges, without properties.
STRUCTURE = Needs(None, None, frozenset(), frozenset())


@dataclass(frozen=True)
class Provenance:
    """Of a graph that came from Neo4j."""

    # The property that names nodes. Without one, elementIds do.
    key: str | None = None
    # All that the database has, for suggestions: the graph may hold only a part.
    labels: list[str] = field(default_factory=list)
    types: list[str] = field(default_factory=list)
    properties: list[str] = field(default_factory=list)
    # What was pulled; None for all.
    pulled_labels: list[str] | None = None
    pulled_types: list[str] | None = None
    database: str | None = None

    def to_json(self) -> str:
        return json.dumps(asdict(self))
