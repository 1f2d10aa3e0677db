import click

from ..schemas.options import LoadOptions, SearchOptions
from .maximum import maximise
from .options import GRAPH_HELP, task_options
from .startup import skip_numpy_for


@click.command("common", epilog=GRAPH_HELP)
@click.argument("graphs", nargs=2, metavar="GRAPH GRAPH")
@click.option("--connected", is_flag=True, help="The subgraph must be connected.")
@task_options("common")
def command(
    graphs: tuple[str, str],
    connected: bool,
    options: SearchOptions,
    load: LoadOptions,
    as_json: bool,
) -> None:
    """Find a largest induced subgraph that two graphs share.

    Labels and types must agree, and so must directions if both graphs have them. After a timeout
    the best so far is shown, and the exit status is 3.

    \b
    Example:
      graphsieve common caffeine.gfu theobromine.gfu --connected
    """
    skip_numpy_for(*graphs)
    from ..engine.tasks.maximum import common

    maximise(graphs, lambda a, b: common(a, b, connected, options), options, load, as_json)
