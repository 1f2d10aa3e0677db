"""Turns bytes into UTF-8. Only a Western code page is guessed, and never in silence."""

import codecs
import re
import unicodedata

from ...schemas.errors import InputError, warn

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_UTF8_CHARACTER = re.compile(rb"[\xc2-\xd1][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}")
# What Western text lacks: words without a plain letter, and signs inside words.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}|(?<![A-Za-z])[\xc0-\xff][\x80-\xff]+(?![A-Za-z\x80-\xff])"
    rb"|[A-Za-z][\xa1-\xa5\xaf\xb3\xb9\xbc\xbe\xbf][a-z]|[\x81\x8d\x8f\x90\x9d]"
)
_SAMPLE_BYTES = 1000

OPTION = "Save the file as UTF-8, or name its encoding with --encoding, such as cp1250 or cp932"
NO_OPTION = "Save the file as UTF-8"


def as_utf8(
    data: bytes, origin: object, given: str | None, remedy: str, lines_before: int = 0
) -> tuple[bytes, str]:
    """With the encoding's name. A byte-order mark goes before the one that is given."""
    encoding = stated_encoding(data, given) or "utf-8"

    def fault(before: str, cause: str) -> InputError:
        line = lines_before + len(re.findall(r"\r\n?|\n", before)) + 1
        return InputError(f"{origin}, line {line:,}: {cause}. {remedy}.")

    if encoding != "utf-8" or not data.isascii():
        try:
            text = data.decode(encoding)
            data = data.removeprefix(codecs.BOM_UTF8) if encoding == "utf-8" else text.encode()
        except UnicodeError as error:
            start = getattr(error, "start", 0)
            if stated_encoding(data, given) or not _is_western(data):
                before = data[:start].decode(encoding, "replace")
                raise fault(before, f"this is not valid {encoding.upper()} text") from None
            encoding, text = "cp1252", data.decode("cp1252")
            word = re.findall(r"\w*[^\x00-\x7f]\w*", text[max(0, start - 12) : start + 12])[0]
            warn(
                f"{origin} is not UTF-8, and is read as cp1252, as in {word!r}. If that is wrong, "
                f"{remedy[0].lower()}{remedy[1:]}."
            )
            data = text.encode()
        _warn_of_loose_accents(text, origin, lines_before)
    if (nul := data.find(b"\0")) >= 0:
        raise fault(data[:nul].decode(), "there is a NUL byte, so this is not text")
    return data, encoding


def stated_encoding(start: bytes, given: str | None) -> str | None:
    """None if only the rest of the file can tell."""
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    return marked or (given and codecs.lookup(given).name) or _unmarked_wide(start)


def _unmarked_wide(data: bytes) -> str | None:
    """In UTF-16, every other byte of a plain letter is zero."""
    even, odd = (data[first:_SAMPLE_BYTES:2].count(0) for first in (0, 1))
    if max(even, odd) * 4 <= min(len(data), _SAMPLE_BYTES) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _is_western(data: bytes) -> bool:
    """UTF-8 with a stray byte is not."""
    return not (_UTF8_CHARACTER.search(data) or _NOT_WESTERN.search(data) or b"\0" in data)


def _warn_of_loose_accents(text: str, origin: object, lines_before: int) -> None:
    if unicodedata.is_normalized("NFC", text):
        return
    if found := re.search("\\w*[\u0300-\u036f\u3099\u309a]\\w*", text):
        line = lines_before + text.count("\n", 0, found.start()) + 1
        warn(
            f"{origin}, line {line:,}: {found[0][:40]!r} has "
            "an accent as a character of its own, so it does not equal the same word as usually "
            "typed. Convert the file to Unicode's form NFC."
        )
