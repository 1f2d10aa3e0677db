"""Finds where a delimited file's rows begin, what separates their values, and their names."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from ...schemas.ends import told_apart
from ...schemas.errors import InputError, warn
from ...schemas.options import LoadOptions
from ...schemas.tables import ROLE_NAMES, distinct_names, find_column, has_role

# The likelier a character is to stand inside a value, the later.
SEPARATORS = "\t;|,"
# Any run of spaces and tabs.
SPACES = " "
# A header is looked for in so many lines that are neither blank nor comments.
_SEARCHED_LINES = 40
_LINE = re.compile(rb"(?m)^[ \t]*+[^\n]++")
_INTEGER = re.compile(r"-?\d+")

IsHeader = Callable[[list[str]], bool]


@dataclass(frozen=True)
class Layout:
    separator: str
    names: list[str]
    # Where the line begins that comes after the header, or the first row.
    start: int
    # Empty if there is none.
    header: bytes
    titles: int


@dataclass(frozen=True)
class _Line:
    text: str
    start: int
    end: int
    # The comment just above it, without its sign.
    comment: str


def header_with(roles: Sequence[str], options: LoadOptions) -> IsHeader:
    def names_them(cells: list[str]) -> bool:
        if not roles:
            return bool(options.mapped_columns) and {*options.mapped_columns} <= {*cells}
        chosen = [getattr(options, f"{role}_column") for role in roles]
        return all(
            name in cells if name else find_column(cells, role, options, "") is not None
            for role, name in zip(roles, chosen, strict=True)
        )

    return names_them


def cells_of(line: str, separator: str) -> list[str]:
    line = line.replace("\t", " ").strip() if separator == SPACES else line
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except (csv.Error, StopIteration):
        cells = [line]
    return [cell.strip() for cell in cells]


def find_layout(
    data: bytes, origin: str, is_header: IsHeader, unnamed: Sequence[str], options: LoadOptions
) -> Layout:
    """`unnamed` are the first columns of a file without a header. If it is empty, one is needed."""
    lines = list(islice(_lines(data), _SEARCHED_LINES))
    given = options.separator and {"tab": "\t", "\\t": "\t", "space": SPACES}.get(
        options.separator, options.separator
    )
    if lines and (declared := re.fullmatch(r'(?i)"?sep=(.)"?', lines[0].text.strip(" "))):
        given, lines = given or declared[1], lines[1:]
    if not lines:
        raise InputError(f"{origin}: the file has no rows. Give it a header or at least one edge.")
    if not given and _is_one_column(lines, options):
        given = "\t"
    candidates = [given] if given else [*SEPARATORS, SPACES]

    if options.header is not False:
        for separators in (candidates[:-1], candidates[-1:]):
            for number in range(len(lines)):
                separator = _header_separator(lines, number, separators, is_header, len(unnamed))
                if separator is not None:
                    return _with_header(data, origin, lines, number, separator, options)

    separator = given or _likeliest_separator(lines)
    titles = _count_titles(lines, separator)
    first = lines[titles]
    cells = cells_of(first.text, separator)
    if options.header or (not unnamed and options.header is None):
        return _with_header(data, origin, lines, titles, separator, options)
    names = cells_of(first.comment, separator)
    if options.header is not None or len(names) != len(cells) or not is_header(names):
        names = [*unnamed, *(f"column{n + 1}" for n in range(len(unnamed), len(cells)))]
    return Layout(
        separator, list(distinct_names(names[: len(cells)], origin)), first.start, b"", titles
    )


def _lines(data: bytes) -> Iterator[_Line]:
    comment = ""
    for found in _LINE.finditer(data):
        text = found[0].decode()
        if text.lstrip().startswith(("#", "%")) and not re.match(r"[#%][,;|\t].*[A-Za-z]", text):
            comment = text.lstrip("#% \t")
        elif text.strip(f' "{SEPARATORS}'):
            yield _Line(text, found.start(), found.end() + 1, comment)
            comment = ""


def _is_one_column(lines: list[_Line], options: LoadOptions) -> bool:
    """Then spaces and commas belong to the values."""
    is_named = {*options.mapped_columns} == {lines[0].text.strip(' "')}
    return is_named and not any(
        lines[0].text in cells_of(each.text, sign) for each in lines[1:] for sign in SEPARATORS
    )


def _header_separator(
    lines: list[_Line], number: int, separators: list[str], is_header: IsHeader, ends: int
) -> str | None:
    line = lines[number]
    for separator in sorted(separators, key=line.text.count, reverse=True):
        cells = told_apart(cells_of(line.text, separator))
        if (separator not in line.text and len(separators) > 1) or not is_header(cells):
            continue
        # "Payments from A to B" is a title, and a row of a node file may well hold the word "id".
        following = lines[number + 1 : number + 2]
        if separator == SPACES and any(
            len(cells_of(e.text, SPACES)) != len(cells) for e in following
        ):
            continue
        if number and ends < 2 and _is_like_row(lines[number - 1], line, separator):
            continue
        return separator
    return None


def _is_like_row(above: _Line, header: _Line, separator: str) -> bool:
    widths = (len(list(filter(None, cells_of(each.text, separator)))) for each in (above, header))
    return above.end == header.start and len(set(widths)) == 1


def _with_header(
    data: bytes, origin: str, lines: list[_Line], number: int, separator: str, options: LoadOptions
) -> Layout:
    header = lines[number]
    if number and _is_like_row(lines[number - 1], header, separator):
        line = data.count(b"\n", 0, header.start) + 1
        warn(f"{origin}: the header is on line {line}, so the rows above it are left out.")
    names = cells_of(header.text, separator)
    # Some writers end only the header with a separator, and some only the rows.
    for row in (cells_of(each.text, separator) for each in lines[number + 1 : number + 2]):
        if not any(names[len(row) :] + row[len(names) :]):
            names = (names + [""] * len(row))[: len(row)]
    names = [name or f"column{place + 1}" for place, name in enumerate(names)]
    text = data[header.start : header.end - 1]
    return Layout(separator, _without_repeats(names, origin, options), header.end, text, number)


def _without_repeats(names: list[str], origin: str, options: LoadOptions) -> list[str]:
    renamed = told_apart(names)
    chosen = {getattr(options, f"{role}_column") for role in ROLE_NAMES} | {*options.mapped_columns}
    unsettled = [
        (old, new)
        for old, new in zip(names, renamed, strict=True)
        if new != old and new not in chosen
    ]
    # Nothing would tell which of two columns `src` is meant.
    roles = {old for old, _ in unsettled if has_role(old)}
    distinct_names([name for name in names if name in roles], origin)
    for old, new in unsettled:
        if new.startswith(f"{old}_"):
            warn(f"{origin}: two columns are called {old!r}, so one is read as {new!r}.")
    return renamed


def _likeliest_separator(lines: list[_Line]) -> str:
    last = lines[len(lines) // 2].text
    if "\t" not in last and re.match(r"\s*-?\d+ +-?\d+( |$)", last):
        return SPACES
    unquoted = re.sub(r'"[^"]*"', "", last).strip(" ")
    if re.fullmatch(r"[-\d \t.]+", "".join(each.text for each in lines)) and any(
        " " in each.text.strip() for each in lines
    ):
        return SPACES
    present = [separator for separator in SEPARATORS if separator in unquoted]
    # A sign that the first line lacks is part of a value. One before a space may be a title's.
    first = re.sub(r'"[^"]*"', "", lines[0].text)
    shared = [s for s in present if len(re.findall(f"[{s}](?! )", first)) == unquoted.count(s)]
    is_shared = bool(present) and present[0] in first
    return [*present, SPACES][0] if is_shared or not shared else shared[0]


def _count_titles(lines: list[_Line], separator: str) -> int:
    """Lines of words at the top that cannot be rows."""
    usual = cells_of(lines[len(lines) // 2].text, separator)
    for number, line in enumerate(lines[: len(lines) // 2]):
        cells = list(filter(None, cells_of(line.text, separator)))
        if separator == SPACES:
            is_title = len(cells) != len(usual) and bool(_INTEGER.fullmatch(usual[0]))
        else:
            is_title = len(cells) < 2 <= len(usual) and (" " in cells[0] if cells else True)
        if not is_title or (cells and _INTEGER.fullmatch(cells[0])):
            return number
    return len(lines) // 2
