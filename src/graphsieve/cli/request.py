"""What the commands with a graph and a pattern are given. Only `open` imports the engine."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from click import argument

from ..schemas.options import LoadOptions, SearchOptions
from .options import Decorator, group, task_options
from .startup import skip_numpy_for

if TYPE_CHECKING:
    from .query import Query


@dataclass(frozen=True)
class Request:
    graph: str
    pattern: str
    options: SearchOptions
    load: LoadOptions
    as_json: bool

    def skip_numpy(self) -> None:
        # Paths need it for `unique`. A pattern in a file may have them too.
        may_have_paths = not self.pattern.lstrip().startswith("(") or re.search(
            r"[*+{=]", self.pattern
        )
        if not (self.options.unique and may_have_paths):
            skip_numpy_for(self.graph, self.pattern)

    @contextmanager
    def open(self, with_bar: bool = True, **details: Any) -> Iterator["Query"]:
        """Loads both, under a progress bar that lasts for the block."""
        from .query import Query
        from .timing import TimedRun

        with TimedRun(with_bar) as bar:
            yield Query(self.graph, self.pattern, self.load, self.options, bar, **details)


def query_options(task: str) -> Decorator:
    return group("request", Request, [argument("graph"), argument("pattern"), task_options(task)])
