"""Reads a job file, and words what is wrong with it."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ...connectors.tables.mapping_files import check_tables, read_toml
from ...schemas.errors import InputError, suggest
from ...schemas.job import (
    VERSION,
    GraphSection,
    Job,
    OutputSection,
    QuerySection,
    RunnerSection,
    ScheduleSection,
    StreamSection,
)
from ...schemas.limits import check_version

_Model = TypeVar("_Model", bound=BaseModel)
_SECTIONS: dict[object, type[BaseModel]] = {
    "graph": GraphSection,
    "output": OutputSection,
    "query": QuerySection,
    "runner": RunnerSection,
    "schedule": ScheduleSection,
    "stream": StreamSection,
}


def read_job(path: Path) -> Job:
    document, text = read_toml(path)
    if isinstance(version := document.get("version"), int):
        check_version(f"{path}: this job", version, VERSION)
    if isinstance(document.get("graph"), dict):
        check_tables(document["graph"], str(path), text)
    try:
        return Job.model_validate(document)
    except ValidationError as error:
        fault = _cause(error)
        line = _line_of(text, fault["loc"])
        raise InputError(f"{path}{f', line {line}' if line else ''}: {_describe(fault)}") from None


def with_runner(job: Job, keys: Mapping[str, Any]) -> Job:
    """Another runner keeps none of the job's keys but `work` and `worker_memory`.

    Pipeline options add up.
    """
    own = job.runner.model_dump(exclude_none=True)
    if keys.get("name", job.runner.name) != job.runner.name:
        own = {key: value for key, value in own.items() if key in ("work", "worker_memory")}
    given = {**own, **keys, "options": [*own.get("options", ()), *keys.get("options", ())]}
    return job.model_copy(update={"runner": _section(RunnerSection, given, "runner")})


def query_section(keys: Mapping[str, Any]) -> QuerySection:
    return _section(QuerySection, keys, "query", 0)


def _section(kind: type[_Model], keys: Mapping[str, Any], *place: str | int) -> _Model:
    try:
        return kind.model_validate(keys)
    except ValidationError as error:
        fault = _cause(error)
        fault["loc"] = (*place, *fault["loc"])
        raise InputError(_describe(fault)) from None


def _cause(error: ValidationError) -> ErrorDetails:
    """A misspelt key also makes the right one missing. The cause is the misspelling."""
    return min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")


def _describe(fault: ErrorDetails) -> str:
    place = fault["loc"]
    if fault["type"] == "value_error":
        return f"{fault['ctx']['error']}."
    keys = [part for part in place if isinstance(part, str)]
    inside = len(keys) > 1
    section = "the job"
    if inside:
        section = f"query {int(place[1]) + 1}" if keys[0] == "query" else f"[{keys[0]}]"
    key = keys[1] if inside else keys[0]
    match fault["type"]:
        case "extra_forbidden":
            known = list((_SECTIONS[keys[0]] if inside else Job).model_fields)
            advice = suggest(key, known) or f" The keys are {', '.join(known)}."
            return f"{section} has the unknown key {key!r}.{advice}"
        case "missing" if not inside:
            return f"there is no {'[[query]]' if key == 'query' else f'[{key}]'} section. Add one."
        case "missing":
            return f"{section} has no {key!r}. Add it."
        case "list_type" if place == ("query",):
            return "each query starts with [[query]], in double brackets."
        case "string_pattern_mismatch":
            advice = "Use up to 100 letters, digits, _ and -"
        case "literal_error":
            choices = re.findall(r"'([^']*)'", fault["ctx"]["expected"])
            advice = f"Use {fault['ctx']['expected']}.{suggest(str(fault['input']), choices)}"
        case _:
            advice = fault["msg"].replace("Input should", "It should")
    advice += "" if advice.endswith((".", "?")) else "."
    return f"{key!r} in {section} is {str(fault['input'])[:60]!r}. {advice}"


def _line_of(text: str, place: tuple[int | str, ...]) -> int | None:
    """TOML parsers keep no positions, so this looks for the section and then the key."""
    keys = [re.escape(part) for part in place if isinstance(part, str)]
    if not keys:
        return None
    headers = list(re.finditer(rf"(?m)^[ \t]*(\[+\s*{keys[0]}\s*\]|{keys[0]}\s*=)", text))
    number = next((part for part in place[:2] if isinstance(part, int)), 0)
    if number >= len(headers):
        return None
    position = headers[number].start()
    if len(keys) > 1:
        body = re.split(r"(?m)^[ \t]*\[", text[headers[number].end() :], maxsplit=1)[0]
        if found := re.search(rf"(?m)^[ \t]*[\"']?{keys[1]}[\"']?\s*=", body):
            position = headers[number].end() + found.start()
    return text.count("\n", 0, position) + 1
