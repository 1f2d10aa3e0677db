import click

from ..schemas.mining import CensusOptions
from ..schemas.options import LoadOptions
from .options import GRAPH_HELP, SEARCH, group, json_option, load_options
from .tables import Destination, destination_options

_census_options = group(
    "options",
    CensusOptions,
    [
        click.option(
            "--size", default=3, show_default=True, help="3, 4 or, if undirected, 5 nodes."
        ),
        click.option(
            "--mode",
            type=click.Choice(["induced", "injective"]),
            default="induced",
            show_default=True,
            help="Whether further edges among the nodes make it another pattern.",
        ),
        click.option(
            "--random-graphs",
            default=0,
            metavar="N",
            help="Add z-scores against N random graphs with the same degrees.",
        ),
        *(SEARCH[name] for name in ("seed", "timeout", "threads")),
    ],
)


@click.command("census", epilog=GRAPH_HELP)
@click.argument("graph")
@_census_options
@destination_options
@load_options
@json_option
def command(
    graph: str, options: CensusOptions, destination: Destination, load: LoadOptions, as_json: bool
) -> None:
    """Count every connected pattern of 3, 4 or 5 nodes.

    \b
    Example:
      graphsieve census edges.csv --undirected --size 4 --random-graphs 20
    """
    from ..engine.tasks.mining.census import census
    from .mining import tabulate

    tabulate(graph, load, lambda g, report: census(g, options, report), destination, as_json)
