"""Warns of names in a typed file that differ, though one was probably meant for the other."""

import re
import unicodedata
from collections.abc import Sequence

import pyarrow.compute as pc

from ...schemas.errors import warn
from ...schemas.tables import LABEL_SEPARATOR, ROLE_NAMES, Column, is_text, takeable
from ..text.reading import all_match
from ..text.rows import Rows

# Shorter ones, such as Co and CO, often differ on purpose.
_SHORTEST_NAME = 3
_MOST_NAMES = 10_000


def warn_of_lookalikes(column: Column | None, noun: str, rows: Rows) -> None:
    if column is None or not rows.families or not is_text(column.type):
        return
    texts = pc.unique(column).drop_null()[:_MOST_NAMES].to_pylist()
    seen: dict[str, str] = {}
    if noun == "labels":
        texts = [part.strip() for text in texts for part in text.split(LABEL_SEPARATOR)]
    for name in texts:
        folded = unicodedata.normalize("NFKC", name).strip().casefold().rstrip(".")
        if seen.setdefault(folded, name) != name and len(folded) >= _SHORTEST_NAME:
            warn(
                f"{rows.origin}: {seen[folded]!r} and {name!r} are two {noun}. "
                "Spell them alike if they are one."
            )
            return


def warn_of_floats_among_ids(columns: Sequence[Column], origin: str) -> None:
    """pandas writes a column of integers so, once it has had a gap."""
    texts = [takeable(column) for column in columns if is_text(column.type) and len(column)]
    floats = [column for column in texts if all_match(column, r"\d+\.0")]
    if floats and len(floats) < len(columns):
        example = floats[0][0].as_py()
        warn(
            f"{origin}: one column has ids such as {example!r}, which is not the node "
            f"{str(example).removesuffix('.0')!r}. Write them alike."
        )


def warn_of_respelled_columns(parts: Sequence[Rows]) -> None:
    """Each spelling would be a column of its own, which is null in the other parts."""
    seen: dict[str, tuple[str, Rows]] = {}
    for rows in parts:
        names = rows.table.column_names
        for name in names:
            folded = re.sub(r"[-_ ]", "", name.casefold())
            role = next((role for role in ("type", "labels") if folded in ROLE_NAMES[role]), folded)
            other, there = seen.setdefault(role, (name, rows))
            if other not in names and name not in there.table.column_names:
                warn(
                    f"{rows.origin}: {name!r} is not the column {other!r} of {there.origin}. "
                    "Spell them alike if they are one."
                )
                return
