"""Turns a job's sections into single queries: folders, globs and templates are spread out, and
pattern files are read, so that a worker needs none of them."""

import glob
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...connectors.tables.discovery import missing
from ...engine.syntax.templates import with_labels
from ...schemas.errors import InputError, suggest
from ...schemas.job import QuerySection
from ...schemas.listed import ListedGraph
from ...schemas.results import QueryTask, check_query_name
from .sources import open_pattern, open_query

_Open = Callable[[str | Path], str | ListedGraph]

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_NOT_OPTIONS = {"name", "task", "pattern", "patterns", "for_each", "shards", "write_back", "into"}


def tasks_of(
    sections: Sequence[QuerySection], folder: Path, undirected: bool, lad: str | None = None
) -> list[QueryTask]:
    opened = partial(open_pattern, undirected=undirected, folder=folder, lad=lad)
    tasks = [task for section in sections for task in _spread(section, folder, opened)]
    check_names(tasks)
    return tasks


def check_names(tasks: Sequence[QueryTask]) -> None:
    seen = set()
    for task in tasks:
        check_query_name(task.name)
        if task.name.lower() in seen:
            raise InputError(
                f"two queries are named {task.name.lower()!r} (SQL ignores case). Rename one."
            )
        seen.add(task.name.lower())


def _spread(section: QuerySection, folder: Path, opened: _Open) -> Iterator[QueryTask]:
    options = section.model_dump(exclude=_NOT_OPTIONS, exclude_unset=True, exclude_none=True)
    model = QueryTask(section.name, section.task, "", options, str(folder))
    model = replace(model, shards=section.shards, write_back=section.write_back, into=section.into)
    rows = None if section.for_each is None else _rows(section.for_each, folder)
    sources: dict[str, str | Path | None] = {section.name: section.pattern}
    if section.patterns is not None:
        files = _files(section.patterns, folder)
        sources = dict(zip(_names(section.name, files), files, strict=True))
    for name, source in sources.items():
        task = _with_pattern(replace(model, name=name), source, opened)
        if rows is None:
            yield task
        for number, row in enumerate(rows or (), 1):
            yield _filled(task, number, row)


def _with_pattern(task: QueryTask, source: str | Path | None, opened: _Open) -> QueryTask:
    """One pattern that cannot be read fails alone."""
    if source is None:
        return task
    try:
        if task.task == "cypher":
            return replace(task, pattern=open_query(str(source), Path(task.folder)))
        return replace(task, pattern=opened(source))
    except InputError as error:
        return replace(task, pattern=str(source), error=str(error))


def _files(given: str, folder: Path) -> list[Path]:
    path = folder / Path(given).expanduser()
    if path.is_dir():
        found = [each for each in path.iterdir() if not each.name.startswith((".", "_"))]
    elif glob.has_magic(given):
        wanted = str(Path(given).expanduser())
        found = [folder / each for each in glob.glob(wanted, root_dir=folder, recursive=True)]  # noqa: PTH207
    elif path.exists():
        found = [path]
    else:
        raise missing(path)
    files = sorted(filter(Path.is_file, found))
    if not files:
        raise InputError(f"{path}: there are no pattern files here. Check the path.")
    return files


def _names(prefix: str, files: Sequence[Path]) -> list[str]:
    """By each file's path below the folder that all share, so that another file changes none."""
    shared = next(p for p in files[0].parents if all(file.is_relative_to(p) for file in files))
    names: dict[str, Path] = {}
    for file in files:
        stem = re.sub(r"(\.[A-Za-z]\w*)+$", "", file.relative_to(shared).as_posix())
        name = f"{prefix}_{_safe(stem)}"
        if (other := names.setdefault(name, file)) != file:
            raise InputError(f"{other} and {file} would both be the query {name!r}. Rename one.")
    return list(names)


def _safe(text: object) -> str:
    return re.sub(r"[^\w-]", "_", str(text))


def _rows(given: str | Sequence[Mapping[str, Any]], folder: Path) -> Sequence[Mapping[str, Any]]:
    if not isinstance(given, str):
        return given
    from ...connectors.tables.table_files import read_table

    path = folder / Path(given).expanduser()
    rows: list[dict[str, Any]] = read_table(path).to_pylist()
    if not rows:
        raise InputError(f"{path}: there are no rows of parameters. Add one.")
    return rows


def _filled(task: QueryTask, number: int, row: Mapping[str, Any]) -> QueryTask:
    def value(found: re.Match[str]) -> str:
        if found[1] not in row:
            raise InputError(
                f"the name {task.name!r} has {found[0]}, but row {number} of for_each has no such "
                f"column.{suggest(found[1], row)}"
            )
        return _safe(row[found[1]])

    name, placeholders = _PLACEHOLDER.subn(value, task.name)
    params = {**task.options.get("params", {}), **row}
    task = replace(task, name=name if placeholders else f"{name}_{number}")
    task = replace(task, options=task.options | {"params": params})
    if task.error or not isinstance(task.pattern, str):
        return task
    try:
        return replace(task, pattern=with_labels(task.pattern, params))
    except InputError as error:
        return replace(task, error=str(error))
