from dataclasses import replace

import click

from ..schemas.errors import InputError
from ..schemas.options import LoadOptions, SearchOptions
from .options import GRAPH_HELP, group, option, task_options
from .request import Request
from .terminal import ProgressBar, print_json


@click.command(
    "explain", epilog=f"{GRAPH_HELP} PATTERN is a pattern or a Cypher query, as text or a file."
)
@option("--profile", is_flag=True, help="Run it, and show the rows and the time.")
@group(
    "request",
    Request,
    [click.argument("graph"), click.argument("pattern", required=False), task_options("explain")],
)
def command(request: Request, profile: bool) -> None:
    """Show how a pattern or a Cypher query would be run, or how a job's graph would be cut.

    \b
    Examples:
      graphsieve explain edges.csv '(a)-[t]->(b)-[u]->(a) WHERE t.amount < u.amount'
      graphsieve explain edges.csv 'MATCH (a)-[t]->() RETURN a, sum(t.amount)' --profile
      graphsieve explain job.toml
    """
    if request.pattern is None:
        _of_job(request, profile)
        return
    if request.pattern.lstrip().startswith("("):
        request.skip_numpy()
        plan, seconds = _of_pattern(request, profile)
    else:
        plan, seconds = _of_query(request, profile) or _of_pattern(request, profile)
    if request.as_json:
        print_json({"plan": plan, **seconds})
    else:
        print(plan)


def _of_job(request: Request, profiles: bool) -> None:
    if not request.graph.lower().endswith(".toml"):
        raise click.UsageError("Missing argument 'PATTERN'.")
    options = replace(request.options, params=request.options.params or None)
    options = replace(options, candidates=options.candidates or None)
    if profiles or (options, request.load) != (SearchOptions(), LoadOptions()):
        raise InputError("a job has its options in its file. Give only --json, or add a pattern.")
    from ..pipelines.batch import explain_job

    with ProgressBar() as bar:
        found = explain_job(request.graph, bar.report)
    if request.as_json:
        print_json(found)
    else:
        print(found["plan"])


def _of_pattern(request: Request, profiles: bool) -> tuple[str, dict[str, float]]:
    from ..engine.patterns.explain import explain_pattern

    with request.open() as query:
        given = (query.graph, query.pattern, request.options)
        plan, seconds = explain_pattern(*given, profiles, query.bar.report_search)
        return plan, query.seconds(seconds)


def _of_query(request: Request, profiles: bool) -> tuple[str, dict[str, float]] | None:
    """None if it is no query."""
    from ..engine.syntax.parser import is_query
    from ..pipelines.jobs.sources import open_query
    from .cypher_run import start_query
    from .timing import TimedRun

    if not is_query(text := open_query(request.pattern)):
        return None
    allowed = SearchOptions.declared("cli", "cypher")
    for name, declared in SearchOptions.declared("cli", "explain").items():
        given = getattr(request.options, name)
        if name not in allowed and given not in (None, {}, declared.default):
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} is for patterns, and this is a Cypher query. Leave it out.")
    with TimedRun() as bar:
        run = start_query(request.graph, text, request.options, request.load, bar, profiles)
        return run.explain(), bar.seconds()
