"""GEXF 1.0 to 1.3, Gephi's format. Nested nodes are flattened, and the drawing is left out.

NetworkX's reader expands entities, and refuses mixed directions, lists and undeclared attributes.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...schemas.errors import InputError, warn
from ...schemas.options import LoadOptions
from ...schemas.tables import GraphTables
from .elements import TYPE, Elements, Values, infer_numbers
from .xml_files import XmlReader

_IS_DIRECTED = {"directed": True, "undirected": False, "mutual": False}
_TIMES = ("start", "end", "timestamp")
_ITEM = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^,]+))\s*(?:,|$)""")


@dataclass
class _Attribute:
    title: str
    kind: str = "string"
    default: Any = None


class _Reader(XmlReader):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "GEXF")
        self.elements = Elements(path)
        self.attributes: dict[str, dict[str, _Attribute]] = {"node": {}, "edge": {}}
        self.has_graph = False
        # The attributes that some element has several values of, and `spells` if it has those.
        self.changing: set[str] = set()
        self._tags: list[str] = []
        self._class = "node"
        self._attribute = _Attribute("")
        # The open nodes and edge, each with its tag, its values and the attributes it has given.
        self._open: list[tuple[str, Values, set[str]]] = []

    def start(self, name: str, given: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        parent = self._tags[-1] if self._tags else None
        self._tags.append(tag)
        self.text.clear()
        if parent is None and tag != "gexf":
            raise self.fault(f"this is <{tag}>, and not GEXF. Export the graph as GEXF.")
        if tag == "graph":
            if self.has_graph:
                raise self.fault("a second graph begins here. Keep one graph in each file.")
            self.has_graph = True
            self.elements.directed = self._is_directed(given.get("defaultedgetype", "undirected"))
        elif tag == "attributes":
            self._class = given.get("class", "node").lower()
        elif tag == "attribute":
            (key,) = self.needed(tag, given, "id")
            self._attribute = _Attribute(given.get("title", key), given.get("type", "").lower())
            self.attributes.setdefault(self._class, {})[key] = self._attribute
        elif tag in ("node", "edge"):
            self._open.append((tag, self._element(tag, given), set()))
        elif tag == "attvalue" and self._open:
            self._take_value(given)
        elif tag in ("spell", "slice") and self._open:
            self.changing.add("spells")

    def end(self, name: str) -> None:
        tag = self._tags.pop()
        if tag in ("node", "edge"):
            self._open.pop()
        elif tag == "default" and self._tags[-1] == "attribute":
            self._attribute.default = self._value("".join(self.text).strip(), self._attribute)

    def _is_directed(self, word: str) -> bool:
        if word.lower() not in _IS_DIRECTED:
            raise self.fault(f"{word[:60]!r} is no direction. Write directed or undirected.")
        return _IS_DIRECTED[word.lower()]

    def _element(self, tag: str, given: dict[str, str]) -> Values:
        values: Values = {name: given[name] for name in ("label", *_TIMES) if name in given}
        if tag == "node":
            if parent := given.get("pid") or (self._open and self._open[-1][1].get(":ID")):
                values["pid"] = parent
            (values[":ID"],) = self.needed(tag, given, "id")
            self.elements.add_node(values[":ID"], values, self.parser.CurrentLineNumber)
            return values
        values |= {to: given[of] for of, to in [("id", "id"), ("kind", TYPE)] if of in given}
        if "weight" in given:
            values["weight"] = self.typed(given["weight"], "double", "weight")
        source, target = self.needed(tag, given, "source", "target")
        direction = self._is_directed(given["type"]) if given.get("type") else None
        self.elements.add_edge(source, target, values, direction)
        return values

    def _take_value(self, given: dict[str, str]) -> None:
        tag, values, seen = self._open[-1]
        # Version 1.0 says `id`.
        key = given.get("id") if "for" not in given else given["for"]
        key = key or self.needed("attvalue", given, "for")[0]
        undeclared = _Attribute(key, "double" if key == "weight" else "string")
        attribute = self.attributes[tag].get(key, undeclared)
        value = self._value(given["value"], attribute) if "value" in given else None
        if key in seen and values[attribute.title] != value:
            self.changing.add(attribute.title)
        seen.add(key)
        values[attribute.title] = value

    def _value(self, text: str, attribute: _Attribute) -> Any:
        kind, title = attribute.kind, attribute.title
        if not kind.startswith("list"):
            is_null = text == "null" and kind != "string"
            return None if is_null else self.typed(text, kind, title)
        if text.startswith("[") and text.endswith("]"):
            items = ["".join(each).strip() for each in _ITEM.findall(text[1:-1])]
        else:
            between = next((sign for sign in "|;" if sign in text), ",")
            items = [each.strip() for each in text.split(between) if each]
        return [self.typed(each, kind.removeprefix("list"), title) for each in items]


def read_gexf(path: Path, options: LoadOptions) -> GraphTables:
    reader = _Reader(path)
    encoding = reader.parse(options.encoding)
    if not reader.has_graph:
        raise InputError(f"{path}: there is no <graph> in this file. Export it again.")
    if reader.changing:
        warn(
            f"{path}: the graph changes over time ({', '.join(sorted(reader.changing))}). All its "
            "nodes and edges are read, and of an attribute the value that is listed last."
        )
    elements = reader.elements
    for tag, own in [("node", elements.nodes), ("edge", [each[3] for each in elements.edges])]:
        declared = reader.attributes[tag].values()
        defaults = {each.title: each.default for each in declared if each.default is not None}
        untyped = {"id", "pid", *_TIMES} - {each.title for each in declared}
        plain = [{name: values[name] for name in untyped & values.keys()} for values in own]
        infer_numbers(plain)
        for values, numbers in zip(own, plain, strict=True):
            values.pop(":ID", None)
            values |= defaults | values | numbers
    return elements.tables(options, {"format": "GEXF", "encoding": encoding})
