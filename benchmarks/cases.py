"""The corpus's cases."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .measuring import CORPUS


@dataclass(frozen=True)
class Case:
    suite: str
    name: str
    graph: Path
    # Text, or the path of a pattern file.
    pattern: str
    options: dict[str, Any] = field(default_factory=dict)
    undirected: bool = False
    answer: Any = None
    stretch: bool = False
    sql: str = ""
    # For a graph that is generated: its kind, its number of edges and the seed.
    generate: tuple[str, ...] = ()


def corpus_cases(*suites: str) -> list[Case]:
    lines = (CORPUS / "cases.jsonl").read_text(encoding="utf-8").splitlines()
    return [_case(entry) for entry in map(json.loads, lines) if entry["suite"] in suites]


def _case(entry: dict[str, Any]) -> Case:
    flags, pattern = entry["flags"], entry["pattern"]
    options: dict[str, Any] = {"unique": True} if "--unique" in flags else {}
    for name, kind in (("mode", str), ("limit", int)):
        if f"--{name}" in flags:
            options[name] = kind(flags[flags.index(f"--{name}") + 1])
    return Case(
        entry["suite"],
        entry["id"],
        CORPUS / entry["graph"],
        pattern if "(" in pattern else str(CORPUS / pattern),
        options,
        "--undirected" in flags,
        entry["answer"],
        entry.get("stretch", False),
        entry.get("sql", ""),
        tuple(entry.get("generate", ())),
    )
