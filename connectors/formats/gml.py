"""GML, parsed by NetworkX.

NetworkX refuses repeated edges and labels, so it is asked only for the file's nested lists. It
also refuses text that is not ASCII, bare words and keys like `_pos`, which are respelled for it.
"""

import re
from pathlib import Path
from typing import Any

from ...schemas.errors import InputError
from ...schemas.options import LoadOptions
from ...schemas.tables import GraphTables
from ..text.reading import read_encoded, unexpected_line
from .elements import NUMBER, Elements, Values, number_of

# A comment, or a key with its value or with the bracket that opens its list.
_PAIR = re.compile(
    r'#.*|(?<![^\s\[\]"])([^\W\d][^\s\[\]"]*+)(\s*+)'
    r'(\[|"(?:[^"\\]|\\"(?![ \t]*(?:\n|\]|\w+ +["\d]))|\\)*+"|[^\s\[\]"]++)'
)
_NOT_FINITE = {"nan": "NAN", "inf": "INF", "+inf": "INF", "-inf": "-INF", "infinity": "INF"}


def read_gml(path: Path, options: LoadOptions) -> GraphTables:
    data, encoding = read_encoded(path, options.encoding)
    graphs = _lists(_parsed(data.decode(), path), "graph", path)
    if len(graphs) != 1:
        raise InputError(f"{path}: the file has {len(graphs)} graphs. Keep one in each file.")
    graph = graphs[0]
    if (flag := str(graph.get("directed", 0)).lower()) not in ("0", "1", "false", "true"):
        raise InputError(f"{path}: directed is {flag[:60]!r}. Write 0 or 1.")
    elements = Elements(path, directed=flag in ("1", "true"))

    def needed(values: Values, name: str, place: str) -> str:
        if not isinstance(value := values.pop(name, None), int | float | str):
            raise InputError(f"{path}, {place}: it has no {name}, or several. Give it one.")
        return str(value)

    for number, values in enumerate(_lists(graph, "node", path), 1):
        elements.add_node(needed(values, "id", f"node {number:,}"), values)
    for number, values in enumerate(_lists(graph, "edge", path), 1):
        source, target = (needed(values, end, f"edge {number:,}") for end in ("source", "target"))
        # Gephi gives each edge its own direction.
        own = values.pop("directed") == 1 if values.get("directed") in (0, 1) else None
        elements.add_edge(source, target, values, own)
    return elements.tables(options, {"format": "GML", "encoding": encoding})


def _lists(parent: Values, key: str, path: Path) -> list[Values]:
    found = parent.get(key, [])
    found = found if isinstance(found, list) else [found]
    if not all(isinstance(each, dict) for each in found):
        raise InputError(f"{path}: a {key} has a value and no list. Write {key} [ ... ].")
    return list(found)


def _parsed(text: str, path: Path) -> Values:
    try:
        import networkx as nx
    except ImportError:
        raise InputError(
            f"{path}: reading GML needs NetworkX. Run pip install 'graphsieve[formats]'."
        ) from None
    keys: dict[str, str] = {}

    def respelled(pair: re.Match[str]) -> str:
        if pair[1] is None:
            return ""
        key = keys.setdefault(pair[1], f"k{len(keys)}")
        return f"{key} {pair[2]}{_spelled(pair[3])} " + "\n" * pair[3].count("\n")

    def restored(value: Any) -> Any:
        if isinstance(value, dict):
            return {names.get(key, key): restored(each) for key, each in value.items()}
        return list(map(restored, value)) if isinstance(value, list | tuple) else value

    lines = _PAIR.sub(respelled, text).split("\n")
    names = {short: key for key, short in keys.items()}
    try:
        whole = nx.parse_gml(["graph [ file [", *lines, "] ]"]).graph["file"]
        return dict(restored(whole))
    except (nx.NetworkXError, ValueError, TypeError, LookupError, RecursionError) as error:
        at = re.search(r"at \((\d+), \d+\)$", str(error))
        written = text.rstrip().split("\n")
        line = max(min(int(at[1]) - 1 if at else len(written), len(written)), 1)
        expected = "expected GML's keys and values, with all brackets and quotes closed"
        raise unexpected_line(path, line, expected, written[line - 1].strip()) from None


def _spelled(value: str) -> str:
    if value == "[":
        return value
    if NUMBER.fullmatch(value):
        # To NetworkX, 1e5 is the number 1 and the key e5.
        number = repr(number_of(value))
        return _NOT_FINITE.get(number) or re.sub(r"^(-?\d+)e", r"\1.e", number)
    if value.lower() in _NOT_FINITE:
        return _NOT_FINITE[value.lower()]
    inside = value[1:-1].replace('\\"', '"') if value[0] == '"' else value
    return '"' + re.sub(r"[^ !#-~]", lambda sign: f"&#{ord(sign[0])};", inside) + '"'
