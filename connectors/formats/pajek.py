"""Pajek's networks and projects: arcs, edges, lists, matrices, relations and two modes.

NetworkX's reader loses lists, gives all lines one direction and merges nodes that share a label.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ...schemas.errors import InputError, warn
from ...schemas.limits import MOST_DECLARED_NODES
from ...schemas.options import LoadOptions
from ...schemas.tables import GraphTables
from ..text.reading import read_encoded, unexpected_line
from .declarations import SIDES
from .elements import LABELS, NUMBER, TYPE, Elements, Values, infer_numbers, number_of

_WORD = re.compile(r'"(?:[^"]|"(?![\s\[]|$))*"|\[[^\]]*\]|\S+')
_SHAPES = {"ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman"}
_LINES = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
# A project's parts that have a value for each node, and those that have not.
_COLUMNS = ("partition", "vector", "permutation")
_OTHERS = ("cluster", "hierarchy")
# Each node is a dictionary here, so fewer fit in memory than where arrays are read.
_MOST_UNLISTED = MOST_DECLARED_NODES // 10


@dataclass
class _Line:
    path: Path
    number: int
    text: str

    @property
    def words(self) -> list[str]:
        is_plain = '"' not in self.text and "[" not in self.text
        return self.text.split() if is_plain else _WORD.findall(self.text)

    def fault(self, expected: str) -> InputError:
        return unexpected_line(self.path, self.number, f"expected {expected}", self.text)

    def value(self, word: str) -> int | float:
        if not NUMBER.fullmatch(word):
            raise self.fault("numbers")
        return number_of(word)


@dataclass
class _Section:
    kind: str
    # What follows its keyword.
    title: str
    head: _Line
    lines: list[_Line] = field(default_factory=list)


def _sections(text: str, path: Path) -> list[_Section]:
    sections: list[_Section] = []
    for number, raw in enumerate(text.split("\n"), 1):
        line = _Line(path, number, raw.strip())
        if not line.text or line.text[0] in "%#":
            continue
        if head := re.match(r"\*\s*([A-Za-z]*)(.*)", line.text):
            if head[1].lower() not in ("network", "vertices", *_LINES, *_COLUMNS, *_OTHERS):
                raise line.fault("*Vertices, *Arcs, *Edges, one of their lists, or *Matrix")
            sections.append(_Section(head[1].lower(), head[2].strip(), line))
        elif sections:  # what stands above them is a title
            sections[-1].lines.append(line)
    return sections


def _unquoted(word: str) -> str:
    return word[1:-1] if len(word) > 1 and word[0] == word[-1] == '"' else word


def _attributes(words: list[str], numbers: tuple[str, ...]) -> Values:
    """First the `numbers`, then a shape, then names with values. Times are in brackets."""
    times = [word[1:-1] for word in words if word[0] == "["]
    values: Values = {"time": times[0]} if times else {}
    rest = [word for word in words if word[0] != "["]
    for name in numbers:
        if rest and NUMBER.fullmatch(rest[0]):
            values[name] = number_of(rest.pop(0))
    if rest and rest[0].lower() in _SHAPES:
        values["shape"] = rest.pop(0)
    for name, value in zip(rest[::2], rest[1::2], strict=False):
        values["label" if name == "l" else _unquoted(name)] = _unquoted(value)
    return values


class _Network:
    def __init__(self, vertices: _Section) -> None:
        sizes = re.match(r"(\d{1,18})(?:\s+(\d{1,18}))?(?!\S)", vertices.title, re.ASCII)
        self.size = int(sizes[1]) if sizes else len(vertices.lines)
        self.first_mode = int(sizes[2] or 0) if sizes else 0
        if not self.first_mode <= self.size <= len(vertices.lines) + _MOST_UNLISTED:
            raise vertices.head.fault(
                f"at most {_MOST_UNLISTED:,} unlisted vertices, and no more in the first mode"
            )
        self.elements = Elements(vertices.head.path)
        self.relations: dict[str, str] = {}
        self._add_nodes(vertices.lines)

    def _add_nodes(self, lines: list[_Line]) -> None:
        listed: dict[str, Values] = {}
        # Other programs number all their vertices from 0, or as they like.
        is_whole = len(lines) == self.size
        for line in lines:
            key, *words = line.words
            key = key.lstrip("0") or "0"
            is_number = re.fullmatch(r"[0-9]{1,18}", key)
            if key in listed or not is_number or not (is_whole or 0 < int(key) <= self.size):
                raise line.fault(f"a new vertex from 1 to {self.size}")
            length = 1
            if words and words[0][0] != '"':
                ends = (NUMBER.fullmatch(w) or w in _SHAPES or w[0] == "[" for w in words[1:])
                length = next((n for n, is_end in enumerate(ends, 1) if is_end), len(words))
            listed[key] = {"label": _unquoted(" ".join(words[:length]))} if words else {}
            listed[key] |= _attributes(words[length:], ("x", "y", "z"))
        keys = sorted(listed, key=int) if is_whole else map(str, range(1, self.size + 1))
        for place, key in enumerate(keys):
            side = {LABELS: SIDES[place >= self.first_mode]} if self.first_mode else {}
            self.elements.add_node(key, listed.get(key, {}) | side)
        self._keys = {key: key for key in self.elements.ids}

    def _end(self, word: str, line: _Line) -> str:
        # In a list, a minus hides the line in a drawing.
        key = self._keys.get(word) or self._keys.get(word.lstrip("-0"))
        if key is None:
            raise line.fault(f"the numbers of vertices, of which there are {self.size}")
        return key

    def add_lines(self, section: _Section) -> None:
        kind: Values = {}
        if relation := re.match(r":\s*(\d+)\s*(.*)", section.title):
            self.relations[relation[1]] = _unquoted(relation[2]) or relation[1]
            kind = {TYPE: self.relations[relation[1]]}
        is_matrix = section.kind == "matrix"
        directed = not self.first_mode if is_matrix else section.kind.startswith("arcs")
        if not self.elements.edges:
            self.elements.directed = directed
        for source, target, values in (self._cells if is_matrix else self._listed)(section):
            self.elements.add_edge(source, target, kind | values, directed)

    def _listed(self, section: _Section) -> Iterator[tuple[str, str, Values]]:
        for line in section.lines:
            words, values = line.words, {}
            if words[0].endswith(":") and len(words) > 1:
                relation = words.pop(0)[:-1]
                values = {TYPE: self.relations.get(relation, relation)}
            source = self._end(words[0], line)
            if section.kind.endswith("list"):
                yield from ((source, self._end(word, line), values) for word in words[1:])
            elif len(words) < 2:
                raise line.fault("two vertices")
            else:
                if len(words) > 2 and re.fullmatch(r"-?\d+,\d+", words[2]):
                    raise line.fault("a weight with a decimal point")
                yield (
                    source,
                    self._end(words[1], line),
                    values | _attributes(words[2:], ("weight",)),
                )

    def _cells(self, section: _Section) -> Iterator[tuple[str, str, Values]]:
        ids = self.elements.ids
        rows, columns = ids[: self.first_mode or self.size], ids[self.first_mode :]
        cells = [line.value(word) for line in section.lines for word in line.words]
        if len(cells) != len(rows) * len(columns):
            raise section.head.fault(f"{len(rows)} rows of {len(columns)} numbers below")
        for place, weight in enumerate(cells):
            if weight:
                yield rows[place // len(columns)], columns[place % len(columns)], {"weight": weight}

    def add_column(self, name: str, lines: list[_Line]) -> None:
        """One of another size belongs to another network."""
        if len(lines) == self.size and all(NUMBER.fullmatch(line.text) for line in lines):
            for values, line in zip(self.elements.nodes, lines, strict=True):
                values.setdefault(name, number_of(line.text))


def read_pajek(path: Path, options: LoadOptions) -> GraphTables:
    data, encoding = read_encoded(path, options.encoding)
    network, before = None, None
    sections = _sections(data.decode(), path)
    is_further = False
    for section in sections:
        if section.kind == "vertices" and before and before.kind in (*_COLUMNS, *_OTHERS):
            if network and before.kind in _COLUMNS and not is_further:
                name = re.sub(r"(?i)\.(clu|vec|per)$", "", _unquoted(before.title))
                network.add_column(name or before.kind, section.lines)
        elif section.kind == "vertices" and network is None:
            network = _Network(section)
        elif section.kind == "vertices" and not is_further:
            is_further = True
            warn(
                f"{path}, line {section.head.number:,}: a second network begins here, and only "
                "the first is read. Save the one you want in a file of its own."
            )
        elif section.kind in _LINES and not is_further:
            if network is None:
                raise section.head.fault("*Vertices")
            network.add_lines(section)
        before = section
    if network is None:
        raise InputError(f"{path}: there is no network with *Vertices here. Check the file.")
    infer_numbers(network.elements.nodes, but="label")
    infer_numbers([each[3] for each in network.elements.edges], but="label")
    return network.elements.tables(options, {"format": "Pajek", "encoding": encoding})
