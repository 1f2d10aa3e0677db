"""GraphML 1.0: typed keys with defaults, and nested graphs, which are flattened."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...schemas.errors import InputError
from ...schemas.gephi import has_captions, warn_of_captions
from ...schemas.options import LoadOptions
from ...schemas.tables import Column, EdgeTable, GraphTables, NodeTable
from ..text.inference import infer_ids
from .attributes import column_of, edge_parts, node_parts
from .elements import TYPE
from .xml_files import BOOLEANS, XmlReader

_NAMESPACES = (
    "",
    "http://graphml.graphdrawing.org/xmlns",
    "http://graphml.graphdrawing.org/xmlns/graphml",
)
# Where TinkerPop's exports keep what we call labels and types.
_ROLES = {"node": {"labelV": "labels"}, "edge": {"labelE": TYPE}}
# The elements in which yEd keeps the text that it shows.
_CAPTIONS = ("NodeLabel", "EdgeLabel", "Label.Text")
# Stands for the root's parent.
_OUTSIDE: tuple[str, dict[str, str], Any] = ("", {}, None)


@dataclass
class _Key:
    name: str | None
    domain: str
    kind: str
    default: Any = None


@dataclass
class _Elements:
    values: list[dict[str, Any]] = field(default_factory=list)
    # A node's id, or an edge's ends.
    ids: list[tuple[str, ...]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


class _Reader(XmlReader):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "GraphML")
        self.keys: dict[str, _Key] = {}
        self.elements = {"node": _Elements(), "edge": _Elements()}
        # The first line of a directed edge, and of an undirected one.
        self.directions: dict[bool, int] = {}
        self.graphs: list[bool] = []
        self._open: list[tuple[str, dict[str, str], Any]] = []
        self._is_in_caption = False

    def start(self, name: str, given: dict[str, str]) -> None:
        namespace, _, tag = name.rpartition(" ")
        parent, _, above = self._open[-1] if self._open else _OUTSIDE
        if not self._open and tag != "graphml":
            raise self.fault(f"this is <{tag}>, and not GraphML. Export the graph as GraphML.")
        if self._open and (namespace not in _NAMESPACES or parent in ("data", "default", "?")):
            tag = "?"  # a drawing program's own
        self._take_caption()
        self._is_in_caption = tag == "?" and name.rpartition(" ")[2] in _CAPTIONS
        self.text.clear()
        made: Any = None
        if tag == "key":
            kind, domain = given.get("attr.type", "string").lower(), given.get("for", "all")
            (key,) = self.needed(tag, given, "id")
            name_given = given.get("attr.name", None if "yfiles.type" in given else key)
            made = self.keys[key] = _Key(name_given, domain, kind)
        elif tag == "graph":
            made = given.get("edgedefault", "directed") != "undirected"
            self.graphs += [made] * (parent == "graphml")
            if len(self.graphs) > 1:
                raise self.fault("a second graph begins here. Keep one graph in each file.")
        elif tag in ("hyperedge", "locator"):
            raise self.fault(f"<{tag}> is not supported. List the graph as nodes and edges.")
        elif tag in self.elements and parent == "graph":
            made = self._element(tag, given, above)
        self._open.append((tag, given, made))

    def _element(self, tag: str, given: dict[str, str], is_directed: bool) -> dict[str, Any]:
        own, line = self.elements[tag], self.parser.CurrentLineNumber
        own.ids.append(
            self.needed(tag, given, *(["id"] if tag == "node" else ["source", "target"]))
        )
        values: dict[str, Any] = {}
        if tag == "edge":
            self.directions.setdefault(BOOLEANS.get(given.get("directed", ""), is_directed), line)
            values = {to: given[of] for of, to in [("id", "id"), ("label", TYPE)] if of in given}
        elif "labels" in given:
            values["labels"] = given["labels"]
        own.values.append(values)
        own.lines.append(line)
        return values

    def _take_caption(self) -> None:
        if self._is_in_caption and (text := "".join(self.text).strip()):
            owners = (made for tag, _, made in reversed(self._open) if tag in self.elements)
            if (values := next(owners, None)) is not None:
                values.setdefault("caption", text)
        self._is_in_caption = False

    def end(self, _name: str) -> None:
        self._take_caption()
        tag, given, _ = self._open.pop()
        parent, _, above = self._open[-1] if self._open else _OUTSIDE
        if tag == "default" and parent == "key":
            above.default = self._value(above)
        elif tag == "data" and parent in self.elements and above is not None:
            key = self.keys.get(self.needed(tag, given, "key")[0])
            # Some exporters declare no keys.
            key = key or _Key(given["key"], parent, "string")
            if key.name is not None:
                above[_ROLES[parent].get(key.name, key.name)] = self._value(key)
        self.text.clear()

    def _value(self, key: _Key) -> Any:
        return self.typed("".join(self.text), key.kind, key.name)


def read_graphml(path: Path, options: LoadOptions) -> GraphTables:
    reader = _Reader(path)
    encoding = reader.parse(options.encoding)
    if not reader.graphs:
        raise InputError(f"{path}: there is no <graph> in this file. Export it again.")
    if len(reader.directions) > 1 and not options.undirected:
        raise InputError(
            f"{path}, line {max(reader.directions.values()):,}: the graph has both directed and "
            "undirected edges. Pass --undirected, or give them all a direction."
        )
    for domain, own in reader.elements.items():
        for key in reader.keys.values():
            if key.default is not None and key.name and key.domain in (domain, "all"):
                for values in own.values:
                    values.setdefault(_ROLES[domain].get(key.name, key.name), key.default)
    nodes, edges = reader.elements.values()
    for values in nodes.values:
        if isinstance(labels := values.get("labels"), str):
            values["labels"] = labels[1:].split(":") if labels[:1] == ":" else labels.split(";")

    def column(of: _Elements, place: int) -> Column:
        return column_of([each[place] for each in of.ids], pa.string())

    ids, sources, targets = infer_ids([column(nodes, 0), column(edges, 0), column(edges, 1)])
    origin = str(path)
    types, properties = edge_parts(edges.values, options, origin, TYPE)
    node_part = NodeTable(
        ids,
        *node_parts(nodes.values, options, origin),
        origin,
        lambda row: f"{path}, line {nodes.lines[row]:,}",
    )
    if has_captions(node_part, options):
        warn_of_captions(node_part, options)
    return GraphTables(
        EdgeTable(sources, targets, types, properties, origin),
        node_part,
        next(iter(reader.directions), reader.graphs[0]),
        detected={origin: {"format": "GraphML", "encoding": encoding}},
    )
