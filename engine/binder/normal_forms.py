"""Lowers normalize(). The core has the algorithm, and gets Unicode's tables as constants."""

import unicodedata
from functools import cache

from ..syntax.tree import Term
from .scope import ExpressionBuilder

# No later plane has a character that decomposes or combines.
_CODES = range(0x80, 0x30000)
_HANGUL = range(0xAC00, 0xD7A4)


def lower_normalize(builder: ExpressionBuilder, term: Term) -> int:
    """The parser has made the form a literal."""
    text, form = term.operands[0], term.operands[1].value[1]
    is_compatible, composes = "K" in form, form.endswith("C")
    tables = _decompositions(is_compatible), _classes(), _compositions() if composes else []
    arguments = [builder.lower(text), *map(builder.query.add_constant, tables)]
    return builder.function("normal form", arguments, term)


@cache
def _decompositions(is_compatible: bool) -> list[tuple[int, str]]:
    parts = (unicodedata.normalize("NFKD" if is_compatible else "NFD", chr(c)) for c in _CODES)
    return [(code, each) for code, each in zip(_CODES, parts, strict=True) if each != chr(code)]


@cache
def _classes() -> list[tuple[int, int]]:
    return [(code, found) for code in _CODES if (found := unicodedata.combining(chr(code)))]


@cache
def _compositions() -> list[tuple[int, int]]:
    """Each pair that composes, as one number, and what it becomes."""
    rows = []
    for code, parts in _decompositions(False):
        if not unicodedata.is_normalized("NFC", chr(code)):
            continue
        if code in _HANGUL:
            first, second = ord(unicodedata.normalize("NFC", parts[:-1])), ord(parts[-1])
        else:
            first, second = (int(each, 16) for each in unicodedata.decomposition(chr(code)).split())
        rows.append((first * 0x110000 + second, code))
    return sorted(rows)
