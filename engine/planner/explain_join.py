"""An edge-first join in words: each step's source, and the conditions that became its range."""

from collections.abc import Iterator
from typing import Any

from ...schemas.errors import plural
from .. import _core
from ..operators.search import Search
from ..syntax.unparse import quote_name, unparse

_SOURCES = {
    "nodes": "scan ({candidates})",
    "neighbours": "neighbours of {start} ({candidates})",
    "edges": "scan of all edges",
    "parallel": "edges between {start}, {end}",
    "source": "edges out of {start}",
    "target": "edges into {start}",
    "end": "edges at {start}",
    "hash": "hash look-up",
    "all": "all {element}s",
}
_UNTIMED = {_core.Kind.INTEGER, _core.Kind.FLOAT, _core.Kind.DECIMAL, _core.Kind.BOOLEAN}


def explain_join(search: Search, join: dict[str, Any]) -> Iterator[str]:
    yield (
        f"estimated work: {join['cost'] / 1e6:,.1f} ms, against "
        f"{join['node_first_cost'] / 1e6:,.1f} ms for binding nodes first"
    )
    for number, stage in enumerate(join["stages"], 1):
        lead = f"{number}. " + "count, without listing: " * stage["is_counted"]
        for step in stage["steps"]:
            first, *details = _step(search, step)
            yield lead + first
            yield from (f"     {detail}" for detail in details)
            lead = "   times: " if stage["is_counted"] else "   or, where its range is shorter: "


def _step(search: Search, step: dict[str, Any]) -> Iterator[str]:
    pattern = search.pattern
    name, index = pattern.name, step["range"] and step["range"]["index"]
    source = _SOURCES[index["grouping"] if index else step["access"]].format(
        start=name(step["from"]) if step["from"] < len(pattern.names) else "",
        end=name(step["to"]),
        element=index and index["element"],
        candidates=plural(step["candidates"], "candidate"),
    )
    if index and index["property"]:
        source += f", by {quote_name(search.graph.property_name(index['property']))}"
    if index and step["closes"]:
        source += f", that reach {name(step['to'])}"
    yield f"{', '.join(map(name, step['slots']))}: {source}"
    ranged = []
    if index:
        ranged = [bound["condition"] for bound in step["range"]["bounds"]]
        yield from _range(
            search, step["edge" if index["element"] == "edge" else "to"], step["range"]
        )
    yield from (f"with {name(low)} before {name(high)}" for low, high in step["ordered"])
    yield from (
        f"test the edges between {name(one)}, {name(other)}" for one, other in step["probed"]
    )
    for condition, found in step["exists"]:
        order = quote_name(search.graph.property_name(found["index"]["property"]))
        yield f"range by {order} for {unparse(pattern.conditions[condition])}"
    for condition in step["conditions"]:
        if condition not in ranged:
            yield f"where {unparse(pattern.conditions[condition])}"


def _range(search: Search, slot: int, found: dict[str, Any]) -> Iterator[str]:
    def variable(slot: int, number: int) -> str:
        return f"{search.pattern.name(slot)}.{quote_name(search.graph.property_name(number))}"

    for condition in dict.fromkeys(bound["condition"] for bound in found["bounds"]):
        if condition is not None:
            yield f"range from {unparse(search.pattern.conditions[condition])}"
    for bound in found["bounds"]:
        if bound["condition"] is not None:
            continue
        is_time = bound["kind"] not in _UNTIMED
        offset = bound["offset"] / 1e9 if is_time else bound["offset"]
        limit = f"{abs(offset):.15g}" + " s" * is_time
        if bound["kind"] == _core.Kind.TEXT:
            limit = variable(*bound["other"]) if bound["other"] else "the given text"
        elif bound["other"]:
            limit = variable(*bound["other"]) + (
                f" {'-' if offset < 0 else '+'} {limit}" if offset else ""
            )
        else:
            limit = "-" * (offset < 0) + limit + " after 1970" * is_time
        order = "=" if bound["kind"] == _core.Kind.TEXT else "<=" if bound["is_upper"] else ">="
        own = variable(slot, found["index"]["property"])
        yield f"range from what the conditions imply: {own} {order} {limit}"
