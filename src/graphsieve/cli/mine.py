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
    from .mining import tabulate

    tabulate(graph, load, lambda g, report: mine(g, options, report=report), destination, as_json)
