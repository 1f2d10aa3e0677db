"""A counting case as the peers get it: simple undirected graphs with numbers for labels."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import count
from pathlib import Path

from graphsieve.pipelines.jobs.sources import open_pattern

from .cases import Case

_KEYS = count()


@dataclass(frozen=True)
class Simple:
    labels: list[int]
    # Each with its lower end first.
    edges: list[tuple[int, int]]
    key: int = field(default_factory=_KEYS.__next__)

    @cached_property
    def degrees(self) -> Counter[int]:
        return Counter(node for edge in self.edges for node in edge)


@dataclass(frozen=True)
class Problem:
    graph: Simple
    pattern: Simple
    unique: bool
    induced: bool
    limit: int | None

    @cached_property
    def is_labeled(self) -> bool:
        return any(self.graph.labels)


@dataclass(frozen=True)
class Answer:
    count: int
    seconds: float


def problem_of(case: Case) -> Problem | None:
    """None if the pattern is text, which only some peers could read."""
    if case.pattern.startswith("("):
        return None
    graph, codes = simple_graph(case.graph)
    options = case.options
    return Problem(
        graph,
        simple(Path(case.pattern), dict(codes)),
        options.get("unique", False),
        options.get("mode") == "induced",
        options.get("limit"),
    )


@lru_cache(maxsize=1)
def simple_graph(path: Path) -> tuple[Simple, dict[tuple[str, ...], int]]:
    codes: dict[tuple[str, ...], int] = {}
    return simple(path, codes), codes


def simple(path: Path, codes: dict[tuple[str, ...], int]) -> Simple:
    listed = open_pattern(path, undirected=True)
    assert not isinstance(listed, str)
    pairs = zip(listed.sources, listed.targets, strict=True)
    return Simple(
        [codes.setdefault(labels, len(codes)) for labels in listed.labels],
        sorted({(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]}),
    )
