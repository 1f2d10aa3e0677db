"""A search's plan in words."""

from math import prod
from typing import Any

from ...schemas.errors import plural
from .. import _core
from ..operators.search import Search
from ..syntax.unparse import unparse
from .explain_join import explain_join

_CANDIDATES = {
    "vf2": "scan only the frontier of the match, by the core and look-ahead rules",
    "ullmann": "scan only a row of the candidate matrix, which is refined after each choice",
}


def explain(search: Search) -> str:
    plan, options = search.plan(), search.options
    kernels = _core.set_kernels()
    lines = [
        f"algorithm {options.algorithm}, mode {options.mode}, {kernels} set kernels, "
        f"up to {plural(plan['threads'], 'thread')}"
    ]
    if not plan["steps"] and not plan["join"]:
        return "\n".join([*lines, "no match: filtering leaves a node without candidates"])
    lines += [f"rule {name}: {reason}" for name, reason in plan["rules"]]
    if plan["refines"]:
        lines.append("if it proves long: filter again, by triangles and squares too")
    if options.algorithm in _CANDIDATES:
        lines.append(_CANDIDATES[options.algorithm])
    symmetries = prod(plan["orbit_sizes"]) * search.pattern.added_symmetries
    if options.unique:
        lines.append(f"symmetries: {symmetries:,}")
    elif plan["breaks_symmetry"]:
        lines.append(f"to count: visit one match of each symmetric {symmetries:,}")
    if plan["join"]:
        return "\n".join([*lines, *explain_join(search, plan["join"])])
    if not plan["is_ordered"]:
        lines.append("a likely order:")
    elif plan["counts"]:
        lines.append("to list:")
    for number, step in enumerate(plan["steps"], 1):
        lines += _describe(search, number, step)
    return "\n".join(lines)


def _describe(search: Search, number: int, step: dict[str, Any]) -> list[str]:
    pattern = search.pattern
    name = pattern.name

    def names(slots: list[int]) -> str:
        return ", ".join(map(name, dict.fromkeys(slots)))

    if step["candidates"] is None:
        how = f"edge between {names(step['rows'])}"
    else:
        rows = step["rows"]
        source = f"common neighbours of {names(rows)}" if len(rows) > 1 else "scan"
        source = f"neighbours of {names(rows)}" if len(rows) == 1 else source
        how = f"{source} ({plural(step['candidates'], 'candidate')})"
    details = []
    if step["without"]:
        details.append(f"without the neighbours of {names(step['without'])}")
    if step["above"]:
        details.append(f"ordered after {names(step['above'])}")
    for key, words in [("probed", "test the edges between {}, {}"), ("unequal", "where {} <> {}")]:
        slots = list(map(name, step[key]))
        details += map(words.format, slots[::2], slots[1::2])
    details += [f"where {unparse(pattern.conditions[each])}" for each in step["conditions"]]
    return [f"{number}. {name(step['slot'])}: {how}", *(f"     {detail}" for detail in details)]
