"""Find every occurrence of a pattern in a labeled graph.

The names in `__all__` are the public interface. So is `graphsieve.beam`. The subpackages are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .schemas.errors import (
    DatabaseError,
    GraphsieveError,
    GraphsieveWarning,
    InputError,
    OutputError,
    PatternError,
    RunnerError,
    SearchTimeout,
)

if TYPE_CHECKING:
    from .api import Graph, draw, load, run, watch
    from .engine.patterns.matches import Matches
    from .engine.tasks.estimate import Estimate
    from .engine.tasks.maximum import Clique, CommonSubgraph
    from .engine.tasks.walk import Walks
    from .live import Changes, LiveGraph
    from .pipelines.jobs.first_job import init
    from .pipelines.results.summary import JobResult, QueryResult

    __version__: str

__all__ = [
    "Changes",
    "Clique",
    "CommonSubgraph",
    "DatabaseError",
    "Estimate",
    "Graph",
    "GraphsieveError",
    "GraphsieveWarning",
    "InputError",
    "JobResult",
    "LiveGraph",
    "Matches",
    "OutputError",
    "PatternError",
    "QueryResult",
    "RunnerError",
    "SearchTimeout",
    "Walks",
    "draw",
    "init",
    "load",
    "run",
    "watch",
]

# Imported on first use, so that `graphsieve --help` does not wait for Arrow.
_HOMES = {
    "Graph": ".api",
    "draw": ".api",
    "load": ".api",
    "run": ".api",
    "watch": ".api",
    "init": ".pipelines.jobs.first_job",
    "LiveGraph": ".live",
    "Changes": ".live",
    "Matches": ".engine.patterns.matches",
    "Estimate": ".engine.tasks.estimate",
    "Clique": ".engine.tasks.maximum",
    "CommonSubgraph": ".engine.tasks.maximum",
    "Walks": ".engine.tasks.walk",
    "JobResult": ".pipelines.results.summary",
    "QueryResult": ".pipelines.results.summary",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
