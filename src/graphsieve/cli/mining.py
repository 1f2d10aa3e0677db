"""The steps that `census` and `mine` share."""

from collections.abc import Callable
from time import perf_counter

import pyarrow as pa

from ..engine.storage.indexed import Storage
from ..pipelines.jobs.sources import open_graph
from ..schemas.options import LoadOptions
from ..schemas.sources import STRUCTURE, Report
from .tables import Destination
from .terminal import ProgressBar


def tabulate(
    source: str,
    load: LoadOptions,
    work: Callable[[Storage, Report], pa.Table],
    destination: Destination,
    as_json: bool,
) -> None:
    with ProgressBar() as bar:
        started = perf_counter()
        graph = open_graph(source, load, STRUCTURE, bar.report)
        loaded = perf_counter()
        bar.report("Searching", None)
        table = work(graph, bar.report)
    seconds = {
        "load_seconds": round(loaded - started, 6),
        "search_seconds": round(perf_counter() - loaded, 6),
    }
    destination.deliver(table, seconds if as_json else None)
