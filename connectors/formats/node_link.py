"""A graph as one JSON document: NetworkX, D3, Cytoscape.js, JGF, graphology, Sigma and vis.js.

NetworkX's reader knows only its own dialect, and takes D3's positions for ids.
"""

import json
from pathlib import Path
from typing import Any

from ...schemas.errors import InputError, warn
from ...schemas.options import LoadOptions
from ...schemas.tables import GraphTables
from ..text.reading import read_encoded
from .elements import LABELS, TYPE, Elements, Values
from .json_values import decoded, with_times

_EDGE_LISTS = ("links", "edges", "relationships", "rels", "arcs", "connections")
_ENDS = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("start", "end"),
    ("startNode", "endNode"),
    ("fromId", "toId"),
]
_KEYS = ("id", "key", "name", "label")
# Where dialects keep an element's attributes.
_NESTED = ("data", "attributes", "metadata", "properties")


def read_node_link(path: Path, options: LoadOptions) -> GraphTables | None:
    """None if it has no list of nodes or edges, and was not said to be a graph."""
    data, encoding = read_encoded(path, options.encoding)
    graph = _graph(decoded(data.decode(), path), path)
    if graph is None:
        if options.format is None:
            return None
        raise InputError(f'{path}: there are no "nodes" and "links" in it. Check the format.')
    nodes = _objects(graph.get("nodes"), "node", path)
    settings = graph["options"] if isinstance(graph.get("options"), dict) else {}
    is_directed = _flag(graph, "directed", path) is not False
    elements = Elements(path, is_directed and settings.get("type") != "undirected")
    edges = _edges(graph, nodes, elements)
    ends = [end for number, edge in enumerate(edges, 1) for end in _ends(edge, number, path)]
    # Until version 2, NetworkX wrote positions, and for long the graph's attributes as a list.
    ids, ends, naming = _resolved(nodes, ends, isinstance(graph.get("graph"), list), path)

    for key, values in zip(ids, nodes, strict=True):
        elements.add_node(_spelled(key), values)
    _label_by_shared_captions(nodes)
    for values, source, target in zip(edges, ends[::2], ends[1::2], strict=True):
        if kind := values.get("relation") or values.get("interaction"):
            values |= {} if "type" in values else {TYPE: kind}
        directed = False if _flag(values, "undirected", path) else _flag(values, "directed", path)
        elements.add_edge(_spelled(source), _spelled(target), values, directed)
    detected = {"format": "node-link JSON", "encoding": encoding, "ends": naming}
    has_text_ids = any(isinstance(each, str) for each in ids or ends)
    return with_times(elements.tables(options, detected, has_text_ids=has_text_ids), options)


def _graph(document: Any, path: Path) -> Values | None:
    if isinstance(document, list):
        # Cytoscape.js may list nodes and edges together.
        listed = _objects(document, "element", path)
        return {
            "nodes": [each for each in listed if not {"source", "target"} <= each.keys()],
            "edges": [each for each in listed if {"source", "target"} <= each.keys()],
        }
    if not isinstance(document, dict) or any(a in document and b in document for a, b in _ENDS):
        return None
    if "hyperedges" in document:
        raise InputError(f"{path}: hyperedges are not supported. List them as nodes and edges.")
    if any(isinstance(document.get(name), list | dict) for name in ("nodes", *_EDGE_LISTS)):
        return document
    if isinstance(graphs := document.get("graphs"), list) and graphs:
        if len(graphs) > 1:
            raise InputError(f"{path}: the file has {len(graphs)} graphs. Keep one in each file.")
        return _graph(graphs[0], path)
    inner = (_graph(document.get(name), path) for name in ("elements", "graph"))
    found = next(filter(None, inner), None)
    return found and {name: document[name] for name in ["directed"] if name in document} | found


def _objects(listed: Any, noun: str, path: Path) -> list[Values]:
    """Each with its attributes at the top. JGF lists nodes under their ids."""
    if isinstance(listed, dict):
        listed = [{**v, "id": k} if isinstance(v, dict) else None for k, v in listed.items()]
    if not isinstance(listed, list | None):
        raise InputError(f"{path}: the {noun}s are not a list. Write them as one.")
    objects = []
    for number, each in enumerate(listed or (), 1):
        if noun == "node" and isinstance(each, str | int):
            each = {"id": each}
        elif noun == "edge" and isinstance(each, list) and len(each) in (2, 3):
            more = each[2] if len(each) == 3 else {}
            more = more if isinstance(more, dict) else {"weight": more}
            each = more | {"source": each[0], "target": each[1]}
        if not isinstance(each, dict):
            raise InputError(f"{path}, {noun} {number:,}: this is not an object. Write it as one.")
        for name in _NESTED:
            if isinstance(inner := each.get(name), dict):
                # Where both differ on a name such as `source`, the outer one is the structure.
                is_hidden = any(each.get(key, value) != value for key, value in inner.items())
                each = inner | {k: v for k, v in each.items() if k != name or is_hidden}
        objects.append(each)
    return objects


def _flag(values: Values, name: str, path: Path) -> bool | None:
    word = str(values.get(name)).lower()
    if word in ("true", "1", "false", "0"):
        return word in ("true", "1")
    if "nodes" in values and values.get(name) is not None:
        raise InputError(f"{path}: {name} is {word[:60]!r}. Write true or false.")
    return None


def _edges(graph: Values, nodes: list[Values], elements: Elements) -> list[Values]:
    path = elements.path
    if names := [name for name in _EDGE_LISTS if name in graph]:
        filled = [name for name in names if graph[name]] or names
        for name in filled[1:]:
            warn(f"{path}: the edges are {filled[0]!r}, and {name!r} is left out. Merge the two.")
        return _objects(graph[filled[0]], "edge", path)
    rows = graph.get("adjacency")
    if not isinstance(rows, list) or len(rows) != len(nodes):
        warn(f'{path}: there is no list "links" or "edges", so the graph has no edges.')
        return []
    # NetworkX's adjacency data has an undirected edge at both its ends.
    edges, done = [], set()
    for node, row in zip(nodes, rows, strict=True):
        for values in _objects(row, "neighbour", path):
            target = values.pop("id", None)
            if elements.directed or _spelled(target) not in done:
                edges.append(values | {"source": node.get("id"), "target": target})
        done.add(_spelled(node.get("id")))
    return edges


def _ends(edge: Values, number: int, path: Path) -> list[Any]:
    for names in _ENDS:
        if all(edge.get(name) is not None for name in names):
            ends = [edge.pop(name) for name in names]
            # Once D3 has run, a link holds its nodes themselves.
            return [
                next((end[key] for key in (*_KEYS, "index") if key in end), end)
                if isinstance(end, dict)
                else end
                for end in ends
            ]
    raise InputError(f'{path}, edge {number:,}: it has no "source" or no "target". Add it.')


def _resolved(
    nodes: list[Values], ends: list[Any], prefer_positions: bool, path: Path
) -> tuple[list[Any], list[Any], str]:
    """The nodes' ids, the ends as ids, and how the file named the ends."""
    keys = [key for key in _KEYS if all(each.get(key) is not None for each in nodes)]
    spelled = {key: {_spelled(each[key]) for each in nodes} for key in keys}
    wanted = set(map(_spelled, ends))
    ends = [int(end) if isinstance(end, float) and end.is_integer() else end for end in ends]
    are_positions = all(type(end) is int and 0 <= end < len(nodes) for end in ends)
    # A name that reads like a position is one by chance.
    usable = [key for key in keys if key in ("id", "key") or not are_positions]
    key = next((key for key in usable if wanted <= spelled[key]), None)
    if (ends and are_positions and (key is None or prefer_positions)) or not (ends or key):
        key = next((key for key in keys[:1] if len(spelled[key]) == len(nodes)), None)
        ids = list(range(len(nodes))) if key in (None, "label") else _taken(nodes, str(key))
        if key == "id" and not prefer_positions and wanted & spelled[key]:
            warn(
                f"{path}: some links name no node's id, so all are read as positions in the list "
                "of nodes. If they are ids, add the missing nodes."
            )
        return ids, [ids[end] for end in ends], "positions in the list of nodes"
    key = key or next((key for key in keys if wanted & spelled[key]), None)
    if key is None:
        number = next((n for n, each in enumerate(nodes, 1) if each.get("id") is None), None)
        place = f'node {number:,}: it has no "id"' if number else "edge 1: it names no node's id"
        raise InputError(f"{path}, {place}. Give each node the id that its edges name.")
    return _taken(nodes, key), ends, f"the nodes' {key}"


def _taken(nodes: list[Values], key: str) -> list[Any]:
    return [each.pop(key) if key == "id" else each[key] for each in nodes]


def _spelled(key: Any) -> str:
    if isinstance(key, float) and key.is_integer():
        key = int(key)
    return key if isinstance(key, str) else json.dumps(key)


def _label_by_shared_captions(nodes: list[Values]) -> None:
    """Drawing tools keep a caption in `label`, and others a kind, which many nodes share."""
    given = [each["label"] for each in nodes if isinstance(each.get("label"), str)]
    if len(set(given)) * 4 <= len(given) * 3 and not any("labels" in each for each in nodes):
        for each in nodes:
            if isinstance(each.get("label"), str):
                each[LABELS] = each["label"]
