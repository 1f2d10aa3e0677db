"""The one way in for text files: whatever goes in, UTF-8 with Unix line ends comes out."""

import codecs
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from ..schemas.errors import InputError, first_line
from ..schemas.tables import Array

COMPRESSIONS = {".gz": "gzip", ".zst": "zstd", ".bz2": "bz2"}

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def format_suffix(path: Path) -> str:
    """`.csv` for both `edges.csv` and `edges.CSV.gz`."""
    suffix = path.suffix.lower()
    return Path(path.stem).suffix.lower() if suffix in COMPRESSIONS else suffix


def read_text(path: Path) -> bytes:
    try:
        if compression := COMPRESSIONS.get(path.suffix.lower()):
            with pa.CompressedInputStream(pa.OSFile(str(path)), compression) as stream:
                data = stream.read()
        else:
            data = path.read_bytes()
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path}: cannot read: {first_line(error)}. Check the file.") from None
    return as_text(data, path)


def as_text(data: bytes, path: Path, lines_before: int = 0) -> bytes:
    data = _as_utf8(data, path, lines_before)
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def line_at(data: bytes, offset: int) -> int:
    return data.count(b"\n", 0, offset) + 1


def _as_utf8(data: bytes, path: Path, lines_before: int) -> bytes:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    try:
        if encoding is not None:
            data = data.decode(encoding).encode()
        elif not data.isascii():
            data.decode()
        bad = data.find(b"\0")
    except UnicodeDecodeError as error:
        bad = error.start
    if bad >= 0:
        raise InputError(
            f"{path}, line {lines_before + line_at(data, bad)}: this is not valid "
            f"{(encoding or 'utf-8').upper()} text. Save the file as UTF-8."
        )
    return data.removeprefix(codecs.BOM_UTF8)


@dataclass(frozen=True)
class Lines:
    """The lines of a file that are not blank, trimmed, with their numbers for messages."""

    path: Path
    text: Array
    indices: Array

    @staticmethod
    def of(data: bytes, path: Path) -> "Lines":
        whole = pa.array([data], pa.large_binary()).view(pa.large_string())
        text = pc.ascii_trim_whitespace(pc.list_flatten(pc.split_pattern(whole, "\n")))
        filled = pc.indices_nonzero(pc.binary_length(text))
        return Lines(path, text.take(filled), filled)

    def where(self, mask: Array) -> "Lines":
        return Lines(self.path, self.text.filter(mask), self.indices.filter(mask))

    def without(self, regex: str) -> "Lines":
        return self.where(pc.invert(pc.match_substring_regex(self.text, regex)))

    def fault(self, row: int, message: str) -> InputError:
        line, shown = self.indices[row].as_py() + 1, self.text[row].as_py()[:60]
        return InputError(
            f"{self.path}, line {line:,}: {message}, but found {shown!r}. Correct it."
        )

    def require(self, holds: Array, message: str) -> None:
        """`holds` has an entry for each line."""
        failures = pc.indices_nonzero(pc.invert(holds))
        if len(failures):
            raise self.fault(failures[0].as_py(), message)

    def words(self, regex: str | None = None, expected: str = "") -> Array:
        """Each line as a list of words. With `regex`, every line must match it whole."""
        if regex is not None:
            self.require(
                pc.match_substring_regex(self.text, f"^(?:{regex})$"), f"expected {expected}"
            )
        return pc.ascii_split_whitespace(self.text)
