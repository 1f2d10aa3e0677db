"""A query's operators in words, in the order in which rows pass through them."""

from collections.abc import Iterator

from ...schemas.errors import plural
from ..operators.flow import Operator
from ..operators.joins import Join
from ..operators.matching import Scan
from ..operators.per_row import Start, Union
from .explain import explain


def explain_operators(last: Operator) -> Iterator[str]:
    if isinstance(last, Start):
        return
    nested = (
        last.inputs
        if isinstance(last, Union)
        else last.inputs[1:]
        if isinstance(last, Join)
        else []
    )
    if last.inputs and not isinstance(last, Union):
        yield from explain_operators(last.source)
    if not (lines := last.describe()):
        return
    yield lines[0] + (_profile(last) if last.context.profiles else "")
    # The first line of a search's plan says the same for each.
    details = explain(last.search()).splitlines()[1:] if isinstance(last, Scan) else lines[1:]
    yield from (f"    {line}" for line in details)
    for part in nested:
        for number, line in enumerate(explain_operators(part)):
            yield ("    " if number else "  - ") + line


def _profile(operator: Operator) -> str:
    rows = operator.rows + sum(part.rows for part in operator.measured)
    seconds = operator.seconds + sum(part.nanoseconds for part in operator.measured) / 1e9
    return f"  [{plural(rows, 'row')}, {seconds * 1000:,.1f} ms]"
