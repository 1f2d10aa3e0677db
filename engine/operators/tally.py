"""How many matches each graph node takes part in, as one of the pattern's variables."""

import pyarrow as pa

from ...schemas.errors import InputError, suggest
from ...schemas.options import SearchOptions
from ...schemas.sql import distinct_ignoring_case
from ...schemas.tables import Array
from ..binder.bound import BoundPattern, Variable
from ..storage.arrays import count_column, wrap
from .search import Search


def tallied_variable(pattern: BoundPattern, options: SearchOptions, by: object) -> Variable:
    nodes = {each.name: each for each in pattern.variables if each.element == "node"}
    if str(by) not in nodes:
        advice = suggest(str(by), nodes) or f" Its nodes are {', '.join(list(nodes)[:12])}."
        raise InputError(f"by is {by!r}, which is not a node of the pattern.{advice}")
    if options.limit is not None or options.top is not None:
        raise InputError("a count by a variable is of all matches. Leave the limit out.")
    return nodes[str(by)]


def tally(search: Search, variable: Variable) -> tuple[pa.Table, Array]:
    """Runs a search that counts by that variable. Returns the table, and its nodes' numbers."""
    search.finish()
    search.raise_if_timed_out()
    numbers, counts = search.core.node_counts()
    nodes = wrap(numbers)
    column = count_column(counts) if isinstance(counts, list) else wrap(counts, pa.int64())
    names = distinct_ignoring_case([variable.name, "count"])
    table = pa.table([search.graph.ids("node", nodes), column], names=names)
    return table.sort_by(variable.name), nodes
