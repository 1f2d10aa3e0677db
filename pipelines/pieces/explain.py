"""Describes how a job's graph is cut."""

from typing import Any

import pyarrow as pa

from ...schemas.errors import plural
from ...schemas.sizes import size_text
from .colours import Combination
from .driver import LargeGraph
from .plan import Cut


def described(graph: LargeGraph) -> list[dict[str, Any]]:
    return [_described(graph, cut) for cut in graph.cuts]


def _described(graph: LargeGraph, cut: Cut) -> dict[str, Any]:
    part, source = cut.pieces[0].part, graph.source
    found: dict[str, Any] = {"queries": [each.task.name for each in cut.queries]}
    if isinstance(part, Combination):
        found |= {"cut": "colour", "classes": part.class_count}
    else:
        overlap = part.overlap
        found |= {"cut": "time", "property": source.edges.names[overlap.column]}
        found |= {"before": overlap.before, "after": overlap.after}
        found["in_seconds"] = pa.types.is_temporal(source.edges.schema.field(overlap.column).type)
    return found | {
        "pieces": len(cut.pieces),
        "usable_edges": round(cut.usable_edges),
        "largest_piece_edges": round(max(each.edges for each in cut.pieces)),
        "largest_piece_bytes": round(cut.largest_bytes),
        "reads_per_edge": sum(each.edges for each in cut.pieces) / max(cut.usable_edges, 1),
        "copied_types": sorted(cut.copied),
        "reads_source": cut.reads_source,
    }


def as_text(cut: dict[str, Any]) -> str:
    if cut["cut"] == "colour":
        how = f"by colour, with {cut['classes']} {'class' if cut['classes'] == 1 else 'classes'}"
    else:
        unit = " s" * cut["in_seconds"]
        before = f"{cut['before']:,.7g}{unit} before and " * bool(cut["before"])
        how = f"by time in {cut['property']!r}, overlapping {before}{cut['after']:,.7g}{unit} after"
    largest = plural(cut["largest_piece_edges"], "edge")
    lines = {
        "cut": how,
        "pieces": f"{cut['pieces']:,}, "
        + ("read from the source" if cut["reads_source"] else "shuffled into the work folder"),
        "usable edges": f"{cut['usable_edges']:,}",
        "largest piece": f"{largest}, about {size_text(cut['largest_piece_bytes'])}",
        "an edge is read": f"{cut['reads_per_edge']:.2f} times",
        "in every piece": ", ".join(cut["copied_types"]),
    }
    body = (f"  {name:<17}{text}" for name, text in lines.items() if text)
    return "\n".join([", ".join(cut["queries"]), *body])
