"""Graphviz's DOT: the nodes and edges that `dot` would draw, with their attributes.

NetworkX's reader drops what subgraphs hold and takes a port for a node. pydot, its parser, leaves
defaults, ports and `strict` to the caller, and is about fifty times slower than this one.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product
from pathlib import Path

from ...schemas.errors import InputError
from ...schemas.options import LoadOptions
from ...schemas.tables import GraphTables
from ..text.reading import read_encoded, read_head, unexpected_line
from .elements import Elements, Values, infer_numbers

_TOKEN = re.compile(
    r"(?:[ \t\n\f]|//.*|#.*|/\*(?s:.*?)\*/)*+"
    r'(?:"(?P<quoted>(?:[^"\\]|\\(?s:.))*+)"'
    r"|(?P<word>[A-Za-z_\x80-\U0010ffff][\w\x80-\U0010ffff]*|-?(?:\.\d+|\d+\.?\d*))"
    r"|(?P<sign>->|--|.|\Z))"
)
_ESCAPES = {'"': '"', "\n": ""}
_LATIN = re.compile(r'(?i)\bcharset"?\s*=\s*"?(?:latin-?1|l1|iso[-_]?8859-1)\b')
_ANGLE = re.compile("[<>]")
_KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}
# The kinds of token that are not their own text.
_NAME, _END = "a name", "the end of the file"

# A node and its port, if it has one.
_End = tuple[str, str]


@dataclass
class _Subgraph:
    defaults: dict[str, Values] = field(default_factory=lambda: {"node": {}, "edge": {}})
    members: dict[str, None] = field(default_factory=dict)
    children: dict[str, "_Subgraph"] = field(default_factory=dict)


def _tokens(text: str) -> Iterator[tuple[str, str, int]]:
    """Each with its kind, its text and where it begins."""
    at = 0
    while found := _TOKEN.match(text, at):
        group, at = str(found.lastgroup), found.end()
        token, start = found[group], found.start(group)
        if group == "quoted":
            yield _NAME, re.sub(r"(?s)\\(.)", lambda m: _ESCAPES.get(m[1], m[0]), token), start
        elif group == "word":
            yield token.lower() if token.lower() in _KEYWORDS else _NAME, token, start
        elif token == "<" and (close := _html_end(text, start)):
            at = close
            yield _NAME, text[start + 1 : at - 1], start
        else:
            yield token or _END, token, start


def _html_end(text: str, start: int) -> int | None:
    depth = 0
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if depth == 0:
            return angle.end()
    return None


class _Parser:
    def __init__(self, text: str, path: Path) -> None:
        self.elements = Elements(path)
        self._text = text
        self._tokens = _tokens(text)
        self._kind, self._token, self._at = next(self._tokens)
        self._is_strict = False
        self._nodes: dict[str, Values] = {}
        # The edges that a later statement can name again.
        self._named: dict[tuple[str, str, str], Values] = {}
        self._open: list[_Subgraph] = []

    def read(self) -> None:
        self._is_strict = self._accept("strict")
        self.elements.directed = not self._accept("graph")
        if self.elements.directed:
            self._expect("digraph", "graph or digraph")
        self._accept(_NAME)
        self._body(_Subgraph())
        self._accept(";")
        self._expect(_END, "the file to end after its one graph")

    def _accept(self, kind: str) -> bool:
        if self._kind != kind:
            return False
        self._kind, self._token, self._at = next(self._tokens)
        return True

    def _expect(self, kind: str, expected: str = "") -> str:
        token = self._token
        if not self._accept(kind):
            line = self._text.count("\n", 0, self._at) + 1
            found = self._text[self._at :].partition("\n")[0] or _END
            raise unexpected_line(self.elements.path, line, f"expected {expected or kind}", found)
        return token

    def _name(self, expected: str = "") -> str:
        name = self._expect(_NAME, expected)
        while self._accept("+"):
            name += self._expect(_NAME)
        return name

    def _body(self, graph: _Subgraph) -> None:
        self._expect("{")
        self._open.append(graph)
        while not self._accept("}"):
            if not self._accept(";"):
                self._statement()
        self._open.pop()

    def _statement(self) -> None:
        if (kind := self._kind) in ("graph", "node", "edge"):
            self._accept(kind)
            self._open[-1].defaults.setdefault(kind, {}).update(self._attributes())
            return
        name = None if kind in ("{", "subgraph") else self._name("a node, an edge or }")
        if name is not None and self._accept("="):
            self._name()
            return
        chain = [self._ends(name)]
        arrow, other = ("->", "--") if self.elements.directed else ("--", "->")
        while self._accept(arrow):
            chain.append(self._ends())
        if self._kind == other:
            self._expect(arrow, f"{arrow} in this kind of graph")
        given = self._attributes()
        if len(chain) == 1 and name is not None:
            for node, _ in chain[0]:
                self._nodes[node] |= given
        for tails, heads in pairwise(chain):
            for tail, head in product(tails, heads):
                self._edge(tail, head, given)

    def _ends(self, first: str | None = None) -> list[_End]:
        """A subgraph's nodes, or nodes with commas between them."""
        if first is None and self._kind in ("{", "subgraph"):
            graph = _Subgraph()
            if self._accept("subgraph") and self._kind == _NAME:
                graph = self._open[-1].children.setdefault(self._name(), graph)
            if self._kind == "{":
                self._body(graph)
            return [(node, "") for node in graph.members]
        ends = [self._node(self._name() if first is None else first)]
        while self._accept(","):
            ends.append(self._node(self._name()))
        return ends

    def _node(self, name: str) -> _End:
        if name not in self._nodes:
            self._nodes[name] = self._defaults("node")
            self.elements.add_node(name, self._nodes[name])
        for graph in self._open[1:]:
            graph.members[name] = None
        port = []
        while self._accept(":"):
            port.append(self._name())
        return name, ":".join(port)

    def _edge(self, tail: _End, head: _End, given: Values) -> None:
        ends = [tail[0], head[0]] if self.elements.directed else sorted([tail[0], head[0]])
        key = (ends[0], ends[1], "" if self._is_strict else given.get("key", ""))
        if (values := self._named.get(key)) is None:
            values = self._defaults("edge")
            self.elements.add_edge(tail[0], head[0], values)
            if self._is_strict or key[2]:
                self._named[key] = values
        ports = {"tailport": tail[1], "headport": head[1]}
        values |= {name: port for name, port in ports.items() if port} | given

    def _defaults(self, kind: str) -> Values:
        return {name: value for each in self._open for name, value in each.defaults[kind].items()}

    def _attributes(self) -> Values:
        values = {}
        while self._accept("["):
            while not self._accept("]"):
                name = self._name("an attribute or ]")
                values[name] = self._name("a value") if self._accept("=") else "true"
                _ = self._accept(",") or self._accept(";")
        return values


def read_dot(path: Path, options: LoadOptions) -> GraphTables:
    is_latin = not options.encoding and _LATIN.search(read_head(path))
    data, encoding = read_encoded(path, "latin-1" if is_latin else options.encoding)
    parser = _Parser(data.decode(), path)
    try:
        parser.read()
    except RecursionError:
        raise InputError(f"{path}: its subgraphs are nested too deeply. Flatten them.") from None
    elements = parser.elements
    for name, values in zip(elements.ids, elements.nodes, strict=True):
        if values.get("label") == "\\N":
            values["label"] = name
        # In DOT this names a drawn shape, and in a pattern it would hide the node's name.
        if "id" in values:
            values["svg_id"] = values.pop("id")
    infer_numbers(elements.nodes)
    infer_numbers([each[3] for each in elements.edges])
    return elements.tables(options, {"format": "DOT", "encoding": encoding})
