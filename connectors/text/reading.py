"""The one way in for text files: whatever goes in, UTF-8 with Unix line ends comes out."""

from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError, first_line
from ...schemas.tables import Array, Column
from .encodings import NO_OPTION, OPTION, as_utf8

COMPRESSIONS = {".gz": "gzip", ".zst": "zstd", ".bz2": "bz2"}

_MAGIC = {b"\x1f\x8b\x08": "gzip", b"\x28\xb5\x2f\xfd": "zstd"}
_HEAD_BYTES = 1 << 16


def format_suffix(path: Path) -> str:
    """`.csv` for both `edges.csv` and `edges.CSV.gz`."""
    suffix = path.suffix.lower()
    return Path(path.stem).suffix.lower() if suffix in COMPRESSIONS else suffix


def compression_of(start: bytes, path: Path) -> str | None:
    known = (name for magic, name in _MAGIC.items() if start.startswith(magic))
    return next(known, "bz2" if path.suffix.lower() == ".bz2" else None)


def read_bytes(path: Path, size: int | None = None) -> bytes:
    """Unpacked, whether or not the name says that it is packed."""
    try:
        with path.open("rb") as file:
            compression = compression_of(file.peek(4), path)
            if compression is None:
                return file.read(size)
        with pa.CompressedInputStream(pa.OSFile(str(path)), compression) as stream:
            data: bytes = stream.read(size)
            return data
    except MemoryError:
        raise
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path}: cannot read: {first_line(error)}. Check the file.") from None


def unexpected_line(path: Path, line: int, message: str, found: str) -> InputError:
    return InputError(f"{path}, line {line:,}: {message}, but found {found[:60]!r}. Correct it.")


def read_text(path: Path) -> bytes:
    """Of a file that no option covers."""
    return with_unix_lines(as_utf8(read_bytes(path), path, None, NO_OPTION)[0])


def read_encoded(path: Path, encoding: str | None) -> tuple[bytes, str]:
    """With the encoding that it had."""
    data, found = as_utf8(read_bytes(path), path, encoding, OPTION)
    return with_unix_lines(data), found


def read_head(path: Path) -> str:
    """The plain letters of its beginning, in any encoding."""
    head = read_bytes(path, _HEAD_BYTES).replace(b"\0", b"")
    return with_unix_lines(head).decode("ascii", "ignore")


def with_unix_lines(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def all_match(column: Column, regex: str) -> bool:
    def test(part: Column) -> bool:
        return pc.all(pc.match_substring_regex(part, f"^(?:{regex})$")).as_py() is not False

    # The first rows rule out most guesses.
    return test(column[:100]) and test(column)


def any_match(column: Column, regex: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(column, regex)).as_py())


def line_at(data: bytes, offset: int) -> int:
    return data.count(b"\n", 0, offset) + 1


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

    def __getitem__(self, rows: slice) -> "Lines":
        return Lines(self.path, self.text[rows], self.indices[rows])

    def where(self, mask: Array) -> "Lines":
        return Lines(self.path, self.text.filter(mask), self.indices.filter(mask))

    def without(self, regex: str) -> "Lines":
        return self.where(pc.invert(pc.match_substring_regex(self.text, regex)))

    def fault(self, row: int, message: str) -> InputError:
        line, found = self.indices[row].as_py() + 1, self.text[row].as_py()
        return unexpected_line(self.path, line, message, found)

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
