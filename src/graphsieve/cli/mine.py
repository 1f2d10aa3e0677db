import click

from ..schemas.mining import MineOptions
from ..schemas.options import LoadOptions
from .options import GRAPH_HELP, task_options
from .tables import Destination, destination_options


@click.command("mine", epilog=GRAPH_HELP)
@click.argument("graph")
@destination_options
@task_options("mine", MineOptions)
def command(
    graph: str, options: MineOptions, destination: Destination, load: LoadOptions, as_json: bool
) -> None:
    """Find the labeled patterns that are frequent in a graph.

    \b
    Example:
      graphsieve mine payments/ --support 100 --max-edges 3
    """
    from ..engine.tasks.mining.mine import mine
    from ..schemas.sources import STRUCTURE
    from .timing import TimedRun

    with TimedRun() as bar:
        loaded = bar.load(graph, load, STRUCTURE)
        bar.report("Searching", None)
        table = mine(loaded, options, report=bar.report)
        seconds = bar.seconds()
    destination.deliver(table, seconds if as_json else None)
