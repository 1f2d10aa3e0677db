"""A query's operators in words, in the order in which rows pass through them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..operators.flow import Operator
from ..operators.joins import Join
from ..operators.matching import Scan
from ..operators.per_row import Start, Union
from .explain import explain


class Line(NamedTuple):
    text: str
    # None for the details below an operator.
    operator: Operator | None = None


def lines_of(last: Operator) -> Iterator[Line]:
    if isinstance(last, Start):
        return
    nested = last.inputs[1:] if isinstance(last, Join) else []
    if isinstance(last, Union):
        nested = last.inputs
    elif last.inputs:
        yield from lines_of(last.source)
    if not (own := last.describe()):
        return
    yield Line(own[0], last)
    # The first line of a search's plan says the same for each.
    details = explain(last.search()).splitlines()[1:] if isinstance(last, Scan) else own[1:]
    yield from (Line(f"    {text}") for text in details)
    for part in nested:
        for number, line in enumerate(lines_of(part)):
            yield Line(("    " if number else "  - ") + line.text, line.operator)


def plain(lines: Sequence[Line], last: str) -> str:
    return "\n".join([*(line.text for line in lines), last])


def profiled(lines: Sequence[Line], last: str, rows: int, seconds: float) -> str:
    """After a run, which gave so many rows and took so long."""
    table = [("rows", "ms", "operator")]
    for text, operator in lines:
        table.append((*(_figures(*_measured(operator)) if operator else ("", "")), text))
    table.append((*_figures(rows, seconds), f"{last} (the time is the whole query's)"))
    first, second = (max(len(row[column]) for row in table) for column in (0, 1))
    return "\n".join(f"{count:>{first}}  {time:>{second}}  {text}" for count, time, text in table)


def _measured(operator: Operator) -> tuple[int, float]:
    rows = operator.rows + sum(part.rows for part in operator.measured)
    return rows, operator.seconds + sum(part.nanoseconds for part in operator.measured) / 1e9


def _figures(rows: int, seconds: float) -> tuple[str, str]:
    return f"{rows:,}", f"{seconds * 1000:,.1f}"
