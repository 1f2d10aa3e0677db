"""Makes the paths in a query relative to a folder.

DuckDB's own `file_search_path` tries the current folder first, and splits at commas.
"""

import glob
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...schemas.sql import literal
from .connection import Connection

_Node = dict[str, Any]
_NAME = re.compile(rb"""(?:'[^']*'|"[^"]*"|[\w.\x80-\xff])+""")


def with_paths_in(folder: Path, query: str, connection: Connection) -> str:
    """The query as it is if DuckDB cannot give its syntax tree."""
    tree = connection.execute("SELECT json_serialize_sql(?::VARCHAR)", [query]).fetchall()[0][0]
    paths = {
        (node["query_location"], node["query_location_length"]): name
        for node, name in _paths(list(_nodes(json.loads(tree))), folder)
        if "://" not in name and not name.startswith("~")
    }
    text, root = query.encode(), Path(glob.escape(str(folder.absolute())))
    for (start, length), name in sorted(paths.items(), reverse=True):
        # The span of a table may go on to its alias.
        if found := _NAME.match(text, start, start + length):
            text = text[:start] + literal(str(root / name)).encode() + text[found.end() :]
    return text.decode()


def _paths(nodes: list[_Node], folder: Path) -> Iterator[tuple[_Node, str]]:
    own = {each["key"].lower() for node in nodes for each in node.get("cte_map", {}).get("map", ())}
    for node in nodes:
        if node.get("type") == "BASE_TABLE":
            # Without quotes, a.csv is the table csv of the schema a.
            name = ".".join(parts := node["qualified_name"]["path"])
            is_file = "." in parts[-1] or (len(parts) > 1 and (folder / name).is_file())
            if is_file and name.lower() not in own:
                yield node, name
        elif node.get("type") == "TABLE_FUNCTION":
            call = node["function"]
            if call.get("function_name", "").lower().startswith(("read_", "parquet_", "glob")):
                for each in call["arguments"][:1]:
                    yield from _texts(each["expression"])


def _nodes(tree: Any) -> Iterator[_Node]:
    if isinstance(tree, dict):
        yield tree
    if isinstance(tree, dict | list):
        for child in tree.values() if isinstance(tree, dict) else tree:
            yield from _nodes(child)


def _texts(argument: _Node) -> Iterator[tuple[_Node, str]]:
    """Of a path in either kind of quotes, or of a list of paths."""
    if argument.get("function_name") == "list_value":
        for each in argument["arguments"]:
            yield from _texts(each["expression"])
    elif argument.get("literal", {}).get("kind") == "STRING":
        yield argument, argument["literal"]["text"]
    elif len(argument.get("column_names", ())) == 1:
        yield argument, argument["column_names"][0]
