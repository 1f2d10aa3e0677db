"""Names the files, sheets or tables that seem to belong to a graph, and are not read."""

import re
from collections.abc import Sequence

from ...schemas.errors import warn
from ...schemas.options import LoadOptions
from ..text.layout import header_with

_GRAPH_WORD = re.compile(
    r"(?i)(?<![a-z])(edges?|edgelist|nodes?|links|rels|relationships|vertices)(?![a-z])"
)
_MOST_NAMED = 5


def warn_of_left_out(origin: object, names: Sequence[str], remedy: str) -> None:
    if names:
        more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
        verb = "is" if len(names) == 1 else "are"
        warn(f"{origin}: {', '.join(names[:_MOST_NAMED])}{more} {verb} left out. {remedy}.")


def belongs_to_graph(name: str, columns: list[str], options: LoadOptions) -> bool:
    """By its name or its header."""
    tests = (header_with(roles, options) for roles in (("src", "dst"), ("id",)))
    return bool(_GRAPH_WORD.search(name)) or any(test(columns) for test in tests)
