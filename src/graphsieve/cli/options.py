"""The arguments and options that commands share, each stated once."""

import inspect
import json
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_args

from typer import Argument, Option

from ..schemas.errors import InputError
from ..schemas.options import Algorithm, LoadOptions, Mode, SearchOptions

GraphArgument = Annotated[
    str, Argument(metavar="GRAPH", help="A file, a folder, a quoted glob or a snapshot.")
]
PatternArgument = Annotated[
    str, Argument(metavar="PATTERN", help="Pattern text, which starts with '(', or a file.")
]
JsonFlag = Annotated[bool, Option("--json", help="Print one JSON object.")]


def _column(role: str) -> Any:
    return Option(metavar="NAME", help=f"The column that holds {role}.")


def _choice(choices: object, text: str) -> Any:
    return Option(metavar="NAME", help=f"{text}: {', '.join(get_args(choices))}.")


@dataclass(frozen=True)
class LoadFlags:
    undirected: Annotated[
        bool, Option("--undirected", help="Match each edge either way, in pattern files too.")
    ] = False
    nodes: Annotated[
        str | None, Option(metavar="PATH", help="The node table, if it is not beside the edges.")
    ] = None
    src_column: Annotated[str | None, _column("each edge's source")] = None
    dst_column: Annotated[str | None, _column("each edge's target")] = None
    type_column: Annotated[str | None, _column("each edge's type")] = None
    id_column: Annotated[str | None, _column("each node's id")] = None
    labels_column: Annotated[str | None, _column("each node's labels")] = None

    def options(self) -> LoadOptions:
        return LoadOptions(**asdict(self))


@dataclass(frozen=True)
class SearchFlags:
    mode: Annotated[str, _choice(Mode, "What counts as a match")] = "injective"
    unique: Annotated[
        bool, Option("--unique", help="Keep one match of each set that differs only by symmetry.")
    ] = False
    limit: Annotated[int | None, Option(metavar="N", help="Stop at this many matches.")] = None
    timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="Stop the search and exit with status 3.")
    ] = None
    threads: Annotated[int | None, Option(metavar="N", help="By default, all cores.")] = None
    algorithm: Annotated[str, _choice(Algorithm, "How to search")] = "auto"
    param: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="The value of $NAME: JSON, or else text. Repeatable."),
    ] = None
    candidates: Annotated[
        list[str] | None,
        Option(
            metavar="VARIABLE=IDS",
            help="The only nodes that it may match: a=1,2,3, or a=@FILE with an id on each line. "
            "Repeatable.",
        ),
    ] = None
    seed: Annotated[int | None, Option(metavar="N", help="For searches that draw at random.")] = (
        None
    )

    def keywords(self) -> dict[str, Any]:
        keywords = asdict(self)
        params = _assignments("--param", keywords.pop("param"))
        keywords["params"] = {name: _value(text) for name, text in params}
        candidates = _assignments("--candidates", self.candidates)
        keywords["candidates"] = {name: _ids(text) for name, text in candidates}
        return keywords

    def options(self) -> SearchOptions:
        return SearchOptions(**self.keywords())


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer the fields of each dataclass parameter as options of their own."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        p.name: p.annotation for p in parameters if is_dataclass(p.annotation)
    }
    flat = [
        each.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for outer in parameters
        for each in (
            inspect.signature(outer.annotation).parameters.values()
            if outer.name in groups
            else [outer]
        )
    ]

    @wraps(command)
    def expanded(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{key: values.pop(key) for key in group.__dataclass_fields__})
        command(**values)

    expanded.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    expanded.__annotations__ = {each.name: each.annotation for each in flat}
    return expanded


def _assignments(flag: str, given: list[str] | None) -> Iterator[tuple[str, str]]:
    seen = set()
    for assignment in given or []:
        name, equals, value = assignment.partition("=")
        if not (name and equals):
            raise InputError(f"{flag} {assignment!r} has no name. Write {flag} NAME=VALUE.")
        if name in seen:
            raise InputError(f"{flag} is given twice for {name!r}. Give it once.")
        seen.add(name)
        yield name, value


def _value(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text


def _ids(text: str) -> list[str]:
    if text.startswith("@"):
        from ..connectors.text import read_text

        ids = read_text(Path(text[1:]).expanduser()).decode().split("\n")
    else:
        ids = text.split(",")
    return list(filter(None, map(str.strip, ids)))
