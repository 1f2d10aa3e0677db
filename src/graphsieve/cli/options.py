"""The arguments and options that commands share, each stated once."""

import csv
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Any, get_args

import click
from click import Choice, argument

from ..schemas.errors import InputError, warn
from ..schemas.options import (
    Algorithm,
    DateOrder,
    Decimal,
    Format,
    LoadOptions,
    Mode,
    RunnerName,
    SearchOptions,
)

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

GRAPH_HELP = "GRAPH is a file, a folder, a quoted glob, a snapshot or neo4j://HOST/DATABASE."
QUERY_HELP = f"{GRAPH_HELP} PATTERN is text that starts with '(', or a file."


def option(*flags: str, **settings: Any) -> Decorator:
    """As Click's, which would drop all values but the last without a word."""
    if settings.get("multiple") or settings.get("is_flag") or "/" in flags[0]:
        return click.option(*flags, **settings)
    default = settings.pop("default", None)

    def last(_context: object, parameter: click.Parameter, given: Sequence[Any]) -> Any:
        if len(set(given)) > 1:
            warn(
                f"{parameter.opts[-1]} is given more than once. Only the last counts, and "
                f"{str(next(each for each in given if each != given[-1]))!r} is left out."
            )
        return given[-1] if given else default

    return click.option(*flags, multiple=True, callback=last, **settings)


def output_option(suffixes: Sequence[str]) -> Decorator:
    text = f"Write to it: {', '.join(suffixes)}."
    return option("-o", "--output", type=Path, metavar="FILE", help=text)


def assignments(flag: str, given: Sequence[str]) -> Iterator[tuple[str, str]]:
    seen = set()
    for assignment in given:
        name, equals, value = assignment.partition("=")
        if not (name and equals):
            raise InputError(f"{flag} {assignment!r} has no name. Write {flag} NAME=VALUE.")
        if name in seen:
            raise InputError(f"{flag} is given twice for {name!r}. Give it once.")
        seen.add(name)
        yield name, value


def _params(_context: object, _option: object, given: Sequence[str]) -> dict[str, Any]:
    def number(digits: str) -> Any:
        if len(digits) < 16 or repr(float(digits)) == digits:
            return float(digits)
        import decimal

        return decimal.Decimal(digits)

    def value(text: str) -> Any:
        try:
            return json.loads(text, parse_float=number)
        except (ValueError, RecursionError):
            return text

    return {name: value(text) for name, text in assignments("--param", given)}


def _candidates(_context: object, _option: object, given: Sequence[str]) -> dict[str, list[str]]:
    def ids(text: str) -> list[str]:
        listed = text.split(",")
        if text.startswith("@"):
            from ..connectors.text.reading import read_text

            listed = read_text(Path(text[1:]).expanduser()).decode().split("\n")
        return list(filter(None, map(str.strip, listed)))

    return {name: ids(text) for name, text in assignments("--candidates", given)}


def _compared(_context: object, _option: object, given: Sequence[str]) -> bool | list[str] | None:
    names = [name for row in csv.reader(given) for name in row]
    return True if names == ["*"] else names if given else None


def group(parameter: str, kind: Any, options: Sequence[Decorator]) -> Decorator:
    """Adds the options, and hands the command their values as one dataclass."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gathered(**values: Any) -> None:
            gathered_values = kind(
                **{
                    field.name: values.pop(field.name)
                    for field in fields(kind)
                    if field.name in values
                }
            )
            command(**values, **{parameter: gathered_values})

        decorated: Command = gathered
        for add in reversed(options):
            decorated = add(decorated)
        return decorated

    return decorate


def _column(flag: str, role: str) -> Decorator:
    return option(flag, metavar="NAME", help=f"The column that holds {role}.")


def _names(flag: str, text: str) -> Decorator:
    def names(_context: object, _option: object, given: Sequence[str]) -> list[str] | None:
        return [name for row in csv.reader(given) for name in row] if given else None

    return option(flag, multiple=True, callback=names, metavar="A,B", help=text)


def _pulled(flag: str) -> Decorator:
    return _names(flag, f"The {flag[2:]} to pull from Neo4j. By default, those that are needed.")


table_option = option(
    "--table/--csv", default=None, help="By default, a table on a terminal and CSV in a pipe."
)
json_option = option("--json", "as_json", is_flag=True, help="Print one JSON object.")

load_options = group(
    "load",
    LoadOptions,
    [
        option("--undirected", is_flag=True, help="Match edges either way, in pattern files too."),
        option(
            "--nodes",
            multiple=True,
            callback=lambda _context, _option, given: list(given) or None,
            metavar="PATH",
            help="The node file, sheet, table or query. Repeatable.",
        ),
        _column("--src-column", "each edge's source"),
        _column("--dst-column", "each edge's target"),
        _column("--type-column", "each edge's type"),
        _column("--id-column", "each node's id"),
        _column("--labels-column", "each node's labels"),
        option("--edges", metavar="NAME", help="The sheet, or DuckDB's table or query, to read."),
        option(
            "--format",
            type=Choice(get_args(Format)),
            metavar="NAME",
            help="By default the suffix tells.",
        ),
        option("--encoding", metavar="NAME", help="Of text files, such as cp1250."),
        option("--separator", metavar="SIGN", help="Between values: a sign, tab or space."),
        option("--header/--no-header", default=None, help="Whether the first row has names."),
        option("--decimal", type=Choice(get_args(Decimal)), help="Settles 1.234 and 1,234."),
        option("--date-order", type=Choice(get_args(DateOrder)), help="Settles 03/04/2024."),
        _names("--text-columns", "Columns that stay text."),
        option("--array-separator", metavar="SIGN", help="In neo4j-admin's CSV. By default ;."),
        option("--database", metavar="NAME", help="The Neo4j database."),
        option("--key", metavar="NAME", help="The property that names Neo4j's nodes."),
        _pulled("--labels"),
        _pulled("--types"),
        _pulled("--properties"),
    ],
)

SEARCH = {
    "mode": option(
        "--mode", type=Choice(get_args(Mode)), default="injective", help="What a match is."
    ),
    "unique": option("--unique", is_flag=True, help="Keep one match of each symmetric set."),
    "limit": option("--limit", type=int, metavar="N", help="Stop at this many matches."),
    "missing_edges": option(
        "--missing-edges", type=int, metavar="K", help="Allow up to K absent edges."
    ),
    "wrong_labels": option(
        "--wrong-labels", type=int, metavar="K", help="Allow up to K mislabeled nodes."
    ),
    "top": option("--top", type=int, metavar="N", help="Of inexact matches, only the N best."),
    "compare_properties": option(
        "--compare-properties",
        multiple=True,
        callback=_compared,
        metavar="A,B",
        help="Of a pattern graph, the properties that must be equal: '*' for all, '' for none.",
    ),
    "candidates": option(
        "--candidates",
        multiple=True,
        callback=_candidates,
        metavar="VARIABLE=IDS",
        help="The only nodes that it may match: a=1,2,3, or a=@FILE with an id on each line. "
        "Repeatable.",
    ),
    "params": option(
        "--param",
        "params",
        multiple=True,
        callback=_params,
        metavar="NAME=VALUE",
        help="The value of $NAME: JSON, or else text. Repeatable.",
    ),
    "timeout": option("--timeout", type=float, metavar="SECONDS", help="Stop after this long."),
    "threads": option("--threads", type=int, metavar="N", help="By default, all cores."),
    "algorithm": option(
        "--algorithm", type=Choice(get_args(Algorithm)), default="auto", help="How to search."
    ),
    "seed": option("--seed", type=int, metavar="N", help="For searches that draw at random."),
}


def search_options(*names: str) -> Decorator:
    return group("options", SearchOptions, [SEARCH[name] for name in names])


cypher_options = search_options("params", "timeout", "threads", "algorithm", "seed")


def query_options_without(*left_out: str) -> Decorator:
    """GRAPH, PATTERN and the options of a search."""
    searching = search_options(*(name for name in SEARCH if name not in left_out))

    def decorate(command: Command) -> Command:
        with_options = searching(load_options(json_option(command)))
        return argument("graph")(argument("pattern")(with_options))

    return decorate


query_options = query_options_without()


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
