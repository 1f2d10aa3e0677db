"""Writes what others read without running the declarations. `make schema` runs this.

A type checker needs the keywords as TypedDicts, which end the module that declares them. An editor
of job files needs their JSON Schema.
"""

import ast
import json
import sys
from collections.abc import Collection, Iterator
from dataclasses import MISSING
from pathlib import Path

from .declaration import Options
from .inexact import EstimateOptions, WalkOptions
from .job import Job
from .mining import CensusOptions, MineOptions
from .options import LoadOptions, SearchOptions

_MARK = "# `make schema` writes the rest of this file from the declarations above.\n"
# By module: each TypedDict's name, its class of options, its task, and its base.
_KEYWORDS: dict[str, list[tuple[str, type[Options], str | None, str | None]]] = {
    "options.py": [
        ("Attribute", LoadOptions, "from_library", None),
        ("Table", LoadOptions, "from_arrow", None),
        ("Load", LoadOptions, None, None),
        ("Clique", SearchOptions, "clique", None),
        ("Common", SearchOptions, "common", None),
        ("Watch", SearchOptions, "watch", None),
        ("Cypher", SearchOptions, "cypher", None),
        ("Search", SearchOptions, None, None),
    ],
    "inexact.py": [
        ("Walk", WalkOptions, None, "Search"),
        ("Estimate", EstimateOptions, None, "Search"),
    ],
    "mining.py": [("Census", CensusOptions, None, None), ("Mine", MineOptions, None, None)],
}


def generated(folder: Path) -> Iterator[tuple[Path, str]]:
    """Each file of the folder `schemas`, with the text that it should have."""
    yield folder / "job.schema.json", json.dumps(Job.model_json_schema(), indent=2) + "\n"
    for module, wanted in _KEYWORDS.items():
        source = (folder / module).read_text().partition(_MARK)[0]
        classes: list[str] = []
        written: dict[str, Collection[str]] = {}
        for name, kind, task, base in wanted:
            keys = kind.declared("python", task)
            within = [each for each in written if set(written[each]) <= set(keys)]
            base = base or max(within, key=lambda each: len(written[each]), default=None)
            types = _annotations(source, kind)
            lines = [
                f"{key}: Required[{types[key]}]"
                if each.default is MISSING
                else f"{key}: {types[key]}"
                for key, each in keys.items()
                if key not in written.get(base or "", ())
            ]
            parent = f"{base}Keywords" if base else "TypedDict"
            head = f"class {name}Keywords({parent}, total=False):"
            classes.append("\n    ".join([head, *(lines or ["pass"])]))
            written[name] = keys
        yield folder / module, source + _MARK + "\n\n\n".join(classes) + "\n"


def _annotations(source: str, kind: type[Options]) -> dict[str, str]:
    """As they are written, with their aliases."""
    return {
        ast.unparse(line.target): ast.get_source_segment(source, line.annotation) or ""
        for node in ast.parse(source).body
        if isinstance(node, ast.ClassDef) and node.name == kind.__name__
        for line in node.body
        if isinstance(line, ast.AnnAssign)
    }


if __name__ == "__main__":
    for path, text in generated(Path(sys.argv[1])):
        path.write_text(text)
