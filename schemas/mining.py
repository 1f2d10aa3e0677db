"""The options of the mining tasks."""

from dataclasses import MISSING, dataclass
from typing import Literal, Required, TypedDict

from .declaration import Options, option, same_as
from .errors import InputError
from .options import SearchOptions

# Canonical forms are found by search, and a level's candidates grow faster than exponentially.
MOST_MINED_EDGES = 12


@dataclass(frozen=True, kw_only=True)
class CensusOptions(Options):
    size: int = option(3, "A pattern's nodes: 3, 4 or, if undirected, 5.", least=3, most=5)
    mode: Literal["induced", "injective"] = option(
        "induced",
        "Whether further edges among the nodes make it another pattern.",
        advice="A census is 'induced' or 'injective'.",
    )
    random_graphs: int = option(0, "Add z-scores against N random graphs with the same degrees.")
    seed: int | None = same_as(SearchOptions, "seed")
    timeout: float | None = same_as(SearchOptions, "timeout")
    threads: int | None = same_as(SearchOptions, "threads")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.random_graphs == 1:
            raise InputError("random_graphs is 1, which has no spread. Give 2 or more, or none.")


@dataclass(frozen=True, kw_only=True)
class MineOptions(Options):
    support: int = option(
        MISSING,
        "Each node of a pattern must match at least N different nodes.",
        least=1,
        most=2**32,
    )
    max_edges: int = option(3, "The largest patterns.", least=1, most=MOST_MINED_EDGES)
    timeout: float | None = same_as(SearchOptions, "timeout")
    threads: int | None = same_as(SearchOptions, "threads")


# `make schema` writes the rest of this file from the declarations above.
class CensusKeywords(TypedDict, total=False):
    size: int
    mode: Literal["induced", "injective"]
    random_graphs: int
    seed: int | None
    timeout: float | None
    threads: int | None


class MineKeywords(TypedDict, total=False):
    support: Required[int]
    max_edges: int
    timeout: float | None
    threads: int | None
