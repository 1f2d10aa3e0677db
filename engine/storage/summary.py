"""What a graph holds: counts by label and type, its properties, and the indexes made so far."""

from itertools import pairwise
from typing import Any

from .indexed import Storage


def summarise(graph: Storage) -> dict[str, Any]:
    sizes = [end - first for first, end in pairwise(graph.index["label_offsets"].to_pylist())]
    labels = {name: sum(sizes[each] for each in sets) for name, sets in graph.sets_of_label.items()}
    names = graph.type_names.to_pylist()
    counted = graph.index["edge_types"].value_counts().to_pylist()
    types = {names[row["values"]]: row["counts"] for row in counted} or {names[0]: graph.edge_count}
    untyped = types.pop(None, 0)
    bare = (
        size for size, each in zip(sizes, graph.label_sets.to_pylist(), strict=True) if not each
    )
    return {
        "nodes": graph.node_count,
        "edges": graph.edge_count,
        **({"graphs": graph.graph_count} if graph.is_collection else {}),
        "directed": graph.directed,
        "id_type": str(graph.node_ids.type),
        "labels": _most_common_first(labels),
        "unlabeled_nodes": sum(bare),
        "types": _most_common_first(types),
        "untyped_edges": untyped,
        **{
            f"{element}_properties": {name: str(column.type) for name, column in columns.items()}
            for element, columns in graph.properties.items()
        },
        "detected": graph.detected,
        "indexes": [_named(graph, each) for each in graph.core.indexes()],
        "index_bytes_limit": graph.core.most_index_bytes,
    }


def _named(graph: Storage, index: dict[str, Any]) -> dict[str, Any]:
    """The core's description of an index, with names for its numbers."""
    names = graph.type_names.to_pylist()
    return index | {
        "property": graph.property_name(index["property"]) if index["property"] else None,
        "types": [names[code] for code in index["types"] if code < len(names)]
        if index["types"]
        else None,
    }


def _most_common_first(counts: dict[str, int]) -> dict[str, int]:
    return dict(sorted(counts.items(), key=lambda item: (-item[1], item[0])))
