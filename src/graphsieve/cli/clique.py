import click

from ..schemas.options import LoadOptions, SearchOptions
from .maximum import maximise
from .options import GRAPH_HELP, task_options
from .startup import skip_numpy_for


@click.command("clique", epilog=GRAPH_HELP)
@click.argument("graph")
@task_options("clique")
def command(graph: str, options: SearchOptions, load: LoadOptions, as_json: bool) -> None:
    """Find a largest set of nodes that are all adjacent.

    An edge of any type joins two nodes, in either direction. After a timeout the best so far is
    shown, and the exit status is 3.

    \b
    Example:
      graphsieve clique edges.csv --timeout 60
    """
    skip_numpy_for(graph)
    from ..engine.tasks.maximum import clique

    maximise([graph], lambda loaded: clique(loaded, options), options, load, as_json)
