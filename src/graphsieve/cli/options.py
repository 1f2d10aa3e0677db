"""The arguments and options that commands share. Most flags come from declared options."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, fields
from functools import wraps
from pathlib import Path
from typing import Any, get_args, get_origin

import click
from click import Choice, argument

from ..schemas.declaration import Option, Options
from ..schemas.errors import warn
from ..schemas.files import scheme_of
from ..schemas.options import LoadOptions, RunnerName, SearchOptions
from .values import READERS, listed, names

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

GRAPH_HELP = (
    "GRAPH is a file, a folder, a quoted glob, an archive, a snapshot, s3://BUCKET/KEY or "
    "neo4j://HOST/DATABASE."
)
QUERY_HELP = f"{GRAPH_HELP} PATTERN is text that starts with '(', or a file."


def option(*flags: str, **settings: Any) -> Decorator:
    """As Click's, which would drop all values but the last without a word."""
    if settings.get("multiple") or settings.get("is_flag") or "/" in flags[0]:
        return click.option(*flags, **settings)
    default = settings.pop("default", None)

    def last(_context: object, parameter: click.Parameter, given: Sequence[Any]) -> Any:
        if len(set(given)) > 1:
            other = str(next(each for each in given if each != given[-1]))
            shown = "an address" if scheme_of(other) else repr(other)
            warn(
                f"{parameter.opts[-1]} is given more than once. Only the last counts, and "
                f"{shown} is left out."
            )
        return given[-1] if given else default

    return click.option(*flags, multiple=True, callback=last, **settings)


def output_option(suffixes: Sequence[str]) -> Decorator:
    text = f"Write to it, here or in s3://: {', '.join(suffixes)}."
    return option("-o", "--output", metavar="FILE", help=text)


def group(parameter: str, kind: Any, options: Sequence[Decorator]) -> Decorator:
    """Adds the options, and hands the command their values as one dataclass."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gathered(**values: Any) -> None:
            own = {each.name: values.pop(each.name) for each in fields(kind) if each.name in values}
            command(**values, **{parameter: kind(**own)})

        decorated: Command = gathered
        for add in reversed(options):
            decorated = add(decorated)
        return decorated

    return decorate


def _flag(declared: Option) -> Decorator:
    name, kind, default = declared.name, declared.type, declared.default
    # It is given once for each parameter.
    flag = "--param" if name == "params" else "--" + name.replace("_", "-")
    text = f"{declared.help} {declared.syntax}".strip()
    settings: dict[str, Any] = {"metavar": declared.metavar or ("N" if kind is int else None)}
    if kind is bool:
        flag += "" if default is False else f"/--no-{flag[2:]}"
        settings |= {"is_flag": True, "default": default}
    elif name == "tour":
        settings["type"] = lambda given: given and tuple(listed(given))
    elif name in READERS or get_origin(kind) is Sequence:
        read = READERS.get(name, names)
        settings |= {"multiple": True, "callback": lambda _context, _option, given: read(given)}
        text += " Repeatable." if name == "nodes" or get_origin(kind) is Mapping else ""
    else:
        plain = kind if kind in (int, float) else str
        settings["type"] = Choice(declared.choices) if declared.choices else plain
        settings |= {"required": True} if default is MISSING else {"default": default}
        text += f"  [default: {default}]" if default and default is not MISSING else ""
    return option(flag, name, help=text, **settings)


def declared_options(parameter: str, kind: type[Options], task: str | None = None) -> Decorator:
    return group(parameter, kind, list(map(_flag, kind.declared("cli", task).values())))


table_option = option(
    "--table/--csv", default=None, help="By default, a table on a terminal and CSV in a pipe."
)
json_option = option("--json", "as_json", is_flag=True, help="Print one JSON object.")

load_options = declared_options("load", LoadOptions)


def task_options(task: str, kind: type[Options] = SearchOptions) -> Decorator:
    """Those of the task and of loading, and --json."""
    own = declared_options("options", kind, task)
    return lambda command: own(load_options(json_option(command)))


def runner_options(command: Command) -> Command:
    """Hands the command those keys of a job's [runner] that were given."""

    @option("--runner", "name", type=Choice(get_args(RunnerName)), help="Where the pipeline runs.")
    @option("--address", metavar="ADDRESS", help="Dask's scheduler.")
    @option("--workers", type=int, metavar="N", help="How many tasks the cluster runs at once.")
    @option("--work", metavar="FOLDER", help="A folder or URL that every worker can reach.")
    @argument("options", nargs=-1, metavar="[-- PIPELINE_OPTIONS]")
    @wraps(command)
    def gathered(**values: Any) -> None:
        given = {key: values.pop(key) for key in ("name", "address", "workers", "work")}
        if given["work"] and "://" not in given["work"]:
            given["work"] = str(Path(given["work"]).expanduser().absolute())
        given["options"] = list(values.pop("options")) or None
        command(**values, runner={key: value for key, value in given.items() if value is not None})

    return gathered
