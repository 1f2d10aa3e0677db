"""What programs may rely on. A line of surface.txt, once released, is never taken out."""

import inspect
import re
import typing
from dataclasses import fields, is_dataclass
from pathlib import Path

import click
import duckdb
from pydantic import BaseModel

import graphsieve as gs
from graphsieve.cli.app import COMMANDS, app
from graphsieve.schemas import http, job, results, stream

RECORD = Path(__file__).with_name("surface.txt")
# Users get these from a call, and never make one.
RETURNED = (gs.Graph, gs.Matches)


def arguments(function):
    """Those that can be given by position carry it, as in `0:pattern`."""
    positional, keywords = [], []
    for name, each in inspect.signature(function).parameters.items():
        if each.kind == each.VAR_KEYWORD:
            annotation = each.annotation
            annotation = (
                eval(annotation, function.__globals__)
                if isinstance(annotation, str)
                else annotation
            )
            keywords += typing.get_args(annotation)[0].__annotations__
        elif name != "self":
            (keywords if each.kind == each.KEYWORD_ONLY else positional).append(name)
    return [f"{place}:{name}" for place, name in enumerate(positional)] + keywords


def python_names(module):
    for name in module.__all__:
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        if not inspect.isclass(value):
            yield path, arguments(value)
        elif issubclass(value, Exception):
            yield path, [base.__name__ for base in value.__bases__]
        else:
            own = [kind for kind in value.__mro__ if kind.__module__.startswith("graphsieve")]
            made = [] if value in RETURNED or is_dataclass(value) else arguments(value.__init__)
            yield path, [each.name for each in fields(value)] if is_dataclass(value) else made
            for member in sorted(
                {m for kind in own for m in vars(kind) if m[0] != "_"} - {"expand"}
            ):
                found = getattr(value, member)
                yield f"{path}.{member}", arguments(found) if callable(found) else []


def commands():
    for name in COMMANDS:
        options = [
            each for each in app.get_command(None, name).params if isinstance(each, click.Option)
        ]
        yield (
            f"command {name}",
            [flag for each in options for flag in (*each.opts, *each.secondary_opts)],
        )


def models(prefix, module):
    for name, value in vars(module).items():
        if inspect.isclass(value) and issubclass(value, BaseModel) and value.model_fields:
            yield f"{prefix} {name}", list(value.model_fields)


def tables():
    with duckdb.connect() as connection:
        connection.execute(results.DDL + stream.DDL)
        listed = "SELECT table_name, list(column_name ORDER BY column_index) FROM duckdb_columns() WHERE NOT internal GROUP BY 1"
        found = connection.execute(listed).fetchall()
    return [
        (f"table {name}", columns) for name, columns in found if not name.startswith("graphsieve_")
    ]


def routes():
    from graphsieve.server.app import make_app
    from graphsieve.server.limits import Limits

    paths = make_app("", Limits(1, 1, 1, 1), {}).openapi()["paths"]
    return [(f"route {path}", list(methods)) for path, methods in paths.items()]


def procedures(root):
    source = (root / "plugin/src/graphsieve/Procedures.java").read_text()
    records = dict(re.findall(r"(?s)public record\s+(\w+)\((.*?)\)", source))
    for name, record in re.findall(r'(?s)@Procedure\(name = "(.*?)".*?Stream<(\w+)>', source):
        yield (
            f"procedure {name}",
            re.findall(r"(\w+)\s*(?:,|$)", re.sub(r"<.*?>", "", records[record])),
        )


def surface(root):
    import graphsieve.beam

    return dict(
        [
            *python_names(gs),
            *python_names(graphsieve.beam),
            *commands(),
            *models("job", job),
            *sorted(tables()),
            *routes(),
            *models("http", http),
            *procedures(root),
        ]
    )


def pairs(names):
    return {(name, part) for name, parts in names.items() for part in ["", *parts]}


def test_no_name_disappears_and_none_is_public_by_accident(root):
    lines = (line.partition(" = ") for line in RECORD.read_text().splitlines())
    recorded = pairs({name: parts.split() for name, _, parts in lines})
    found = pairs(surface(root))
    assert not recorded - found, "programs rely on these"
    assert not found - recorded, "add these to surface.txt, or make them private"


def test_every_command_has_an_example_and_every_option_a_help():
    for name in COMMANDS:
        command = app.get_command(None, name)
        assert re.search(rf"Examples?:\n.*graphsieve {name}", command.help), name
        assert [
            each.name for each in command.params if isinstance(each, click.Option) and not each.help
        ] == []
