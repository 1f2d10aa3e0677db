"""Finds text that is really numbers or times, and whose alphabetical order is not theirs."""

import re
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.tables import Array, is_text

# Spread over the column. More would cost a small query more than its search.
_SAMPLE_SIZE = 500
# The rest may be placeholders such as "n/a".
_LEAST_SHARE = 0.5

_UNIT = r"(?:[^\w\s.,+(-]{1,2}|[A-Z]{3} )"
_NUMBER = re.compile(
    rf"\s*(?:0x[0-9a-fA-F]+|[-+(]?{_UNIT}?\s?[-+]?[.,]?\d[\d.,'_\s]*(?:[eE][-+]?\d+)?"
    r"(?:[^\w\s]{1,2}|(?<=\s)[A-Za-z]{1,4}|[kKmM])?)\s*"
)
_TIME_WORDS = (
    r"(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz]|mon|tue|wed|thu|fri|sat|sun)"
    r"[a-z]*|[ap]\.?m|utc|gmt|[a-z]{1,3}[sd]?t|st|nd|rd|th|[tzhms年月日]"
)
_TIME = re.compile(rf"(?=.*\d)(?=.*[-:/. 年h])(?>[\d\s:./,+'-]|(?:{_TIME_WORDS})(?![a-z]))+", re.I)
# Largest unit first, and each of a fixed width. What follows has to be the same throughout.
_SORTABLE_TIME = re.compile(
    r"(?:\d{4}[-/.]\d\d(?:[-/.]\d\d(?:[T ]\d\d[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?)?)?"
    r"|\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?)(\s?(?:Z|UTC|[-+]\d\d:?\d\d)?)"
)
_DIGITS = str.maketrans("0123456789", "9" * 10)


def misordered_text(chunks: Sequence[Array]) -> tuple[str, str] | None:
    """What the text looks like, and an example of it."""
    values = [value for chunk in chunks for value in _sample(chunk, _SAMPLE_SIZE // len(chunks))]
    numbers = [each for each in values if _NUMBER.fullmatch(each) and not _is_dotted_date(each)]
    times = [each for each in values if _TIME.fullmatch(each)]
    if len(numbers) >= _LEAST_SHARE * len(values) > 0:
        widths = {re.sub("[0-9a-fA-F]", "9", each) for each in numbers}
        is_padded = len(widths) == 1 and not any(
            re.search(r"[-(]|\d[eE]", each) for each in numbers
        )
        return None if is_padded and len(numbers) == len(values) else ("numbers", numbers[0])
    if len(times) >= _LEAST_SHARE * len(values) > 0:
        zones = {(found := _SORTABLE_TIME.fullmatch(each)) and found[1] for each in times}
        return None if len(zones) == 1 and None not in zones else ("times", times[0])
    return None


def _is_dotted_date(text: str) -> bool:
    return re.match(r"9{1,2}\.9{1,2}\.9|9{4}\.99\.9", text.translate(_DIGITS)) is not None


def _sample(values: Array, size: int) -> list[str]:
    if pa.types.is_dictionary(values.type):
        values = values.dictionary
    if not is_text(values.type) or not len(values):
        return []
    rows = list(range(0, len(values), len(values) // max(size, 1) + 1))
    if len(rows) < len(values):
        # One number that is wider than the others is enough to spoil their order.
        lengths = pc.binary_length(values)
        rows += [pc.index(lengths, end).as_py() for end in pc.min_max(lengths).values()]
    return [each for each in values.take([row for row in rows if row >= 0]).to_pylist() if each]
