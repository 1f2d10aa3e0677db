"""Names and text as DuckDB's SQL writes them, and names that it cannot tell apart."""

from collections.abc import Iterable, Sequence


def quote(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    """For statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


def distinct_ignoring_case(names: Iterable[str]) -> list[str]:
    """SQL ignores case, so a later name that it would take for an earlier one gets _2, _3, ..."""
    names = list(names)
    reserved = {name.lower() for name in names}
    taken: set[str] = set()
    result = []
    for name in names:
        chosen, number = name, 1
        while not chosen or chosen.lower() in (taken if number == 1 else taken | reserved):
            number += 1
            chosen = f"{name}_{number}"
        taken.add(chosen.lower())
        result.append(chosen)
    return result


def renaming_warnings(names: Sequence[str], noun: str = "variable") -> list[str]:
    """For a table that is stored under `distinct_ignoring_case`."""
    return [
        f"SQL ignores case, so the {noun} {name!r} is the column {column!r}."
        for name, column in zip(names, distinct_ignoring_case(names), strict=True)
        if name != column
    ]


def case_warnings(columns: Iterable[str]) -> list[str]:
    """For a table that keeps its names, and that its reader may well hand to SQL."""
    first: dict[str, str] = {}
    return [
        f"the columns {other!r} and {name!r} differ only in case, which SQL ignores: in DuckDB "
        f"both names give the values of {other!r}. Rename one."
        for name in columns
        if (other := first.setdefault(name.lower(), name)) != name
    ]
