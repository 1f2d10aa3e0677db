"""The options of the mining tasks."""

from dataclasses import dataclass
from typing import Literal

from .errors import InputError
from .options import Options, SearchOptions, check_whole

# Canonical forms are found by search, and a level's candidates grow faster than exponentially.
MOST_MINED_EDGES = 12


@dataclass(frozen=True, kw_only=True)
class CensusOptions(Options):
    size: int = 3
    mode: Literal["induced", "injective"] = "induced"
    random_graphs: int = 0
    seed: int | None = None
    timeout: float | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        check_whole("size", self.size, 3, 5)
        if self.mode not in ("induced", "injective"):
            raise InputError(f"mode is {self.mode!r}. A census is 'induced' or 'injective'.")
        check_whole("random_graphs", self.random_graphs, 0)
        if self.random_graphs == 1:
            raise InputError("random_graphs is 1, which has no spread. Give 2 or more, or none.")
        SearchOptions(seed=self.seed, timeout=self.timeout, threads=self.threads)


@dataclass(frozen=True, kw_only=True)
class MineOptions(Options):
    support: int
    max_edges: int = 3
    timeout: float | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        check_whole("support", self.support or 0, 1, 2**32)
        check_whole("max_edges", self.max_edges, 1, MOST_MINED_EDGES)
        SearchOptions(timeout=self.timeout, threads=self.threads)
