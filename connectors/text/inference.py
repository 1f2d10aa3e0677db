"""Gives types to columns that were read as text. A column changes only if every value agrees."""

from collections.abc import Collection, Mapping, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, first_failing, plural, warn
from ...schemas.limits import MOST_DIGITS
from ...schemas.options import LoadOptions
from ...schemas.tables import Column, is_id_name, is_text
from .dates import DATE, date_readings
from .numbers import NUMBER, number_readings, plain_integers
from .reading import all_match, any_match
from .rows import ANY_FAMILY, Rows

# Among numbers, times or booleans, these stand for no value. Among text they are text.
NULL_WORDS = [
    "NA",
    "N/A",
    "n/a",
    "n.a.",
    "NULL",
    "null",
    "Null",
    "None",
    "-",
    "\\N",
    "NaT",
    "#N/A",
]
_SPREADSHEET_ERRORS = ["#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"]
_WITH_UNIT = rf"[-+]?[$€£¥] ?(?:{NUMBER})|(?:{NUMBER})(?: ?[$€£¥%]|[ \x{{a0}}]\pL{{1,4}})"
_SAMPLE = 200

_CONVENTIONS = {
    ".": "a decimal point",
    ",": "a decimal comma",
    "dmy": "the day first",
    "mdy": "the month first",
}
_OPTIONS = {
    "decimal": ((".", ","), "--decimal . or --decimal ,"),
    "date_order": (("dmy", "mdy"), "--date-order dmy or --date-order mdy"),
}

# The ways to read a column, by convention.
Readings = dict[str, Column]


class NeedsAllColumnsError(Exception):
    """A column can be read in two ways, and one that was left out may tell which is right."""


def typed_columns(
    columns: Mapping[str, Column],
    rows: Rows,
    options: LoadOptions,
    expected: Mapping[str, str] | None = None,
) -> dict[str, Column]:
    """`expected` has the family that some have had before, and must have again.

    A column that can be read in two ways follows the options, or else the file's other columns.
    """
    readings: dict[str, Readings] = {}
    for name, column in columns.items():
        must = (expected or {}).get(name)
        possible = ANY_FAMILY if name in rows.partitions else rows.families
        families = [each for each in possible if must in (None, each)]
        is_open = is_text(column.type) and name not in (options.text_columns or ())
        if is_open and (is_id_name(name) or name == options.id_column):
            # An id that is too long for an integer is text here, as it is in its role.
            is_open = not any_match(column, r"^\d{19,}$") or plain_integers(column) is not None
        if is_open and families and column.null_count < len(column):
            readings[name] = _without_null_words(name, column, families, rows)
            if not readings[name]:
                _report_misfit(name, column, families, must is not None, rows)
    evident = {next(iter(each)) for each in readings.values() if len(each) == 1}
    result = dict(columns)
    for name, ways in readings.items():
        if ways:
            chosen = next(iter(ways)) if len(ways) == 1 else None
            chosen = (
                _settled(name, columns[name], ways, evident, rows, options)
                if chosen is None
                else chosen
            )
            result[name] = ways[chosen]
            if chosen not in ("", "."):
                rows.detected[f"column {name}"] = _CONVENTIONS[chosen]
    return result


def infer_ids(columns: Sequence[Column]) -> list[Column]:
    """Integers only if every id of every column is a plain one: `07` and `7` are two nodes."""
    converted = []
    for column in columns:
        if (integers := plain_integers(column)) is None:
            return list(columns)
        converted.append(integers)
    return converted


def _readings(column: Column, families: Collection[str]) -> Readings:
    if "numbers" in families and (found := number_readings(column)):
        return found
    if "booleans" in families and all_match(column, "(?i:true|false)"):
        return {"": column.cast(pa.bool_())}
    return date_readings(column) if "times" in families else {}


def _blanked(column: Column) -> tuple[Column, Column]:
    """Without the words for no value, and where they stood."""
    absent = pc.is_in(column, pa.array(NULL_WORDS + _SPREADSHEET_ERRORS, column.type))
    return pc.if_else(absent, None, column) if pc.any(absent).as_py() else column, absent


def _without_null_words(name: str, column: Column, families: list[str], rows: Rows) -> Readings:
    if found := _readings(column, families):
        return found
    blanked, absent = _blanked(column)
    if blanked.null_count == len(column) and families != list(rows.families):
        return {"": blanked}  # it has had a type before
    if blanked.null_count in (column.null_count, len(column)):
        return {}
    if found := _readings(blanked, families):
        count = plural(blanked.null_count - column.null_count, "value")
        example = column[pc.index(absent, True).as_py()].as_py()
        rows.detected[f"nulls in {name}"] = f"{count}, such as {example}"
        errors = pc.is_in(column, pa.array(_SPREADSHEET_ERRORS, column.type))
        if (row := pc.index(errors, True).as_py()) >= 0:
            warn(f"{rows.place(row)}: {name!r} is {column[row].as_py()}, which is read as null.")
    return found


def _report_misfit(name: str, column: Column, families: list[str], must: bool, rows: Rows) -> None:
    """A column of numbers that one cell turns into text would fail every comparison."""
    column = _blanked(column)[0]
    sample = column.drop_null()[:_SAMPLE] if column.null_count else column[:_SAMPLE]

    def is_mostly(regex: str) -> bool:
        fitting = pc.sum(pc.match_substring_regex(sample, f"^(?:{regex})$")).as_py() or 0
        return len(sample) > 0 and fitting * 2 >= len(sample)

    if not must:
        # Codes such as 007 are text by design.
        if "numbers" in families and is_mostly(f"{NUMBER}|{_WITH_UNIT}"):
            families = [] if any_match(column, r"^0\d+$") else ["numbers"]
        else:
            families = ["times"] * is_mostly(DATE)
    if not families or len(sample) == 0:
        return

    def fits(size: int) -> bool:
        return column[:size].null_count == size or bool(_readings(column[:size], families))

    row = first_failing(len(column), fits)
    subject = f"{rows.place(row)}: {name!r} is {column[row].as_py()[:60]!r}"
    if sum(map(str.isdigit, column[row].as_py())) > MOST_DIGITS:
        subject += f", which has more than {MOST_DIGITS} digits"
    remedy = (
        "Correct it, or name the column in --text-columns (text_columns in Python and job files)."
    )
    if must:
        raise InputError(f"{subject}, but it has held {families[0]} so far. {remedy}")
    warn(f"{subject}, so the whole column is read as text and not as {families[0]}. {remedy}")


def _settled(
    name: str, column: Column, ways: Readings, evident: set[str], rows: Rows, options: LoadOptions
) -> str:
    option = "decimal" if "." in ways else "date_order"
    conventions, flags = _OPTIONS[option]
    given: str | None = getattr(options, option)
    if given is not None:
        return given
    if rows.is_partial:
        raise NeedsAllColumnsError
    if len(shown := evident & set(conventions)) == 1:
        return shown.pop()
    # 1.234 is in doubt only where decimal commas are usual.
    is_plain = rows.detected.get("separator") != "semicolon" and not any_match(column, ",")
    if option == "decimal" and is_plain:
        return "."
    one, other = (ways[each] for each in conventions)
    row = next((row for row, value in enumerate(one) if value.as_py() != other[row].as_py()), 0)
    raise InputError(
        f"{rows.place(row)}: {name!r} is {column[row].as_py()!r}, and nothing in the file tells "
        f"whether it has {' or '.join(_CONVENTIONS[each] for each in conventions)}. Pass {flags} "
        f"({option} in Python and job files)."
    )
