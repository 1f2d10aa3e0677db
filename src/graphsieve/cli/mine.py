import click

from ..schemas.mining import MineOptions
from ..schemas.options import LoadOptions
from .options import GRAPH_HELP, SEARCH, group, json_option, load_options
from .tables import Destination, destination_options

_mine_options = group(
    "options",
    MineOptions,
    [
        click.option(
            "--support",
            type=int,
            required=True,
            metavar="N",
            help="Each node of a pattern must match at least N different nodes.",
        ),
        click.option("--max-edges", default=3, show_default=True, help="The largest patterns."),
        *(SEARCH[name] for name in ("timeout", "threads")),
    ],
)


@click.command("mine", epilog=GRAPH_HELP)
@click.argument("graph")
@_mine_options
@destination_options
@load_options
@json_option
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
