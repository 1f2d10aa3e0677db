"""Tells the export of another tool by the head of its file, whatever the file is called."""

import json
import re

from ...schemas.tables import has_plain_ends

_XML = r"\s*+(?:<[?!](?:--(?s:.*?)-->|[^>]*+>)\s*+)*+<(?:\w+:)?"
# What may stand above a header.
_TITLES = r"\s*+(?![\[{<])(?:.*+\n){0,10}?"


def _column(name: str) -> str:
    """Holds at the start of a line that has this column, with or without APOC's type."""
    return rf'(?=(?:.*[,;|\t])? *+"? *+(?:{name})(?::id|:label)? *+"? *+(?:[,;|\t\n]|$))'


is_graphml = re.compile(_XML + r"graphml\b").match
is_gexf = re.compile(_XML + r"gexf\b").match
is_gml = re.compile(r'(?:\s|#.*+|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++))*+graph\s*\[').match
is_dot = re.compile(
    r"(?i)(?:\s|(?:#|//).*+|/\*(?s:.*?)\*/)*+(?:strict\s+)?(?:di)?graph\b"
    r'\s*+(?:"[^"]*+"|[\w.]*+)\s*+\{'
).match
is_pajek = re.compile(r"(?i)(?:\s|%.*+)*+\*(?:vertices|network)\b").match
is_gremlin = re.compile(_TITLES + "(?i:" + _column("~id|~from") + ").*").match
# Its group is the header's line.
apoc_header = re.compile(
    rf"{_TITLES}((?:{_column('_id')}{_column('_labels')}|{_column('_start')}{_column('_end')}"
    rf"{_column('_type')}).*)"
).match


def is_edge_table(head: str) -> bool:
    """Whether its first row has ends such as src and dst, and no ends of an export."""
    if found := re.match(r"\s*(?:\[\s*)?(?=\{)", head):
        try:
            return has_plain_ends(list(json.JSONDecoder().raw_decode(head, found.end())[0]))
        except (ValueError, RecursionError):
            return False
    first = head.lstrip().partition("\n")[0]
    cells = [cell.strip(' "') for cell in re.split(r"[,;|\t]", first)]
    # APOC and Gremlin put the properties of nodes, which may have such names, beside their own.
    return has_plain_ends(cells) and not {"~from", "_start"} & {*cells}


def is_apoc(head: str) -> bool:
    if not re.match(r"\s*[\[{]", head):
        return apoc_header(head) is not None
    node = r'"type"\s*:\s*"node"\s*,\s*"id"\s*:\s*"[^"]*"\s*(?:\}|,\s*"(?:labels|properties)")'
    has_nodes = re.search(node, head) or re.match(r'[\s\[]*\{[^{}]*"type"\s*:\s*"node"', head)
    has_edges = re.search(r'"type"\s*:\s*"relationship"', head) and re.search(
        r'"start"\s*:\s*\{', head
    )
    # Other tools call a node's type "node" too.
    return bool(has_edges or (has_nodes and not re.search(r'"(?:links|edges)"\s*:\s*\[', head)))


def is_node_link(head: str) -> bool:
    # JSON Lines may have a column called `nodes`.
    if re.match(r"\s*\{.*\}[ \t]*\n\s*\{", head):
        return False
    lists = r'"(?:nodes|links|edges|elements|graphs?)"\s*:\s*[\[{]'
    cytoscape = r'\s*\[\s*\{\s*(?:"group"\s*:\s*"(?:nodes|edges)"|"data"\s*:\s*\{[^{}]*"id")'
    return bool((re.match(r"\s*\{", head) and re.search(lists, head)) or re.match(cytoscape, head))
