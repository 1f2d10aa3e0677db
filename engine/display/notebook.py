"""What a notebook shows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

import pyarrow as pa

from ...schemas.listed import ListedGraph
from ..syntax.parser import parse_pattern
from ..syntax.unparse import as_text

SHOWN_ROWS = 10


@dataclass(frozen=True, repr=False)
class Drawing:
    """A pattern as a picture. A notebook shows it, and `svg` is its text."""

    svg: str

    def _repr_svg_(self) -> str:
        return self.svg


def draw(pattern: str | ListedGraph) -> Drawing:
    from .drawing import Diagram

    return Drawing(Diagram.of([parse_pattern(as_text(pattern))]).svg())


def rows_html(header: Sequence[str], rows: Iterable[Iterable[object]], caption: str) -> str:
    def line(tag: str, cells: Iterable[object]) -> str:
        texts = ("" if cell is None else escape(str(cell)) for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table>{line('th', header)}{body}</table><p>{escape(caption)}</p>"


def table_html(table: pa.Table, caption: str) -> str:
    columns = (column.to_pylist() for column in table[:SHOWN_ROWS].columns)
    return rows_html(table.column_names, zip(*columns, strict=True), caption)
