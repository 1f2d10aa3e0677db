"""The steps that `clique` and `common` share."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ..schemas.errors import SearchTimeout, plural
from ..schemas.options import LoadOptions, SearchOptions
from .terminal import print_json, printable

if TYPE_CHECKING:
    from ..engine.tasks.maximum import Clique, CommonSubgraph


def maximise(
    sources: Sequence[str],
    find: Callable[..., "Clique | CommonSubgraph"],
    options: SearchOptions,
    load: LoadOptions,
    as_json: bool,
) -> None:
    """`find` gets the graphs."""
    from ..schemas.sources import STRUCTURE
    from .timing import TimedRun

    with TimedRun() as bar:
        graphs = [bar.load(source, load, STRUCTURE) for source in sources]
        bar.report("Searching", None)
        best = find(*graphs)
        seconds = bar.seconds()
    if as_json:
        print_json({"size": best.size, "nodes": best.nodes, "complete": best.complete, **seconds})
    else:
        print(best.size if best.complete else f"at least {best.size}")
        for each in best.nodes:
            print(printable(f"  {each[0]} = {each[1]}" if len(graphs) == 2 else f"  {each}"))
    if not best.complete:
        raise SearchTimeout(
            f"the search timed out after {options.timeout:g} s, with {plural(best.size, 'node')} "
            "as its best so far. Raise the timeout to learn whether there is a larger answer."
        )
