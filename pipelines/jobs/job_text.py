"""Writes the text of a job, with the guesses that led to it as comments."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from ...connectors.proposals.proposal import Guess, Proposal

_WIDTH = 100
_OPENING = (
    "Written by `graphsieve init`. The comments say what it guessed and why, and CHECK marks what "
    "is in doubt. Paths are relative to this file."
)
_ON_QUERIES = (
    "An example: put your own pattern here, and add a [[query]] for each further one. The matches "
    'go to the table matches_<name>. With task = "cypher", the pattern is a Cypher query.'
)


def job_text(proposal: Proposal, database: str, query: Mapping[str, Any]) -> str:
    sections = [
        _comment(_OPENING),
        _section("[graph]", proposal.graph, proposal.notes),
        *(_section("[[graph.nodes]]", each.keys, each.guesses) for each in proposal.nodes),
        *(_section("[[graph.edges]]", each.keys, each.guesses) for each in proposal.edges),
        _section("[output]", {"duckdb": database}, []),
        _section("[[query]]", query, [Guess(_ON_QUERIES)]),
    ]
    return "\n".join("".join(f"{line}\n" for line in lines) for lines in sections)


def _section(header: str, keys: Mapping[str, Any], guesses: list[Guess]) -> Iterator[str]:
    for each in guesses:
        yield from _comment(str(each))
    yield header
    yield from (f"{key} = {_value(value)}" for key, value in keys.items())


def _comment(text: str) -> list[str]:
    lines = textwrap.wrap(text, _WIDTH - 2, break_long_words=False, break_on_hyphens=False)
    return [f"# {line}" for line in lines]


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(key)} = {_value(each)}' for key, each in value.items())} }}"
    text = re.sub(r'["\\]', r"\\\g<0>", value)
    return '"' + re.sub(r"[\x00-\x1f\x7f]", lambda found: f"\\u{ord(found[0]):04x}", text) + '"'
