"""Reads a CSV file a chunk at a time, as the text that reading it at once gives."""

import codecs
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from warnings import catch_warnings, simplefilter

import pyarrow as pa

from ...connectors.formats.delimited import rows_in_layout, table_layout, table_rows
from ...connectors.formats.fields import QUOTED
from ...connectors.text.encodings import OPTION, as_utf8, stated_encoding
from ...connectors.text.reading import compression_of, format_suffix, with_unix_lines
from ...connectors.text.rows import Rows
from ...schemas.errors import InputError, first_line
from ...schemas.options import LoadOptions
from .tables import File, NoCutError, opened

CHUNK_BYTES = 1 << 23
_LONGEST_ROW = 1 << 25


def chunks(
    file: File, roles: Sequence[str], options: LoadOptions, wanted: Collection[str] | None
) -> Iterator[Rows]:
    """None if the file is blank."""
    origin, layout, rest, lines = file.location, None, b"", 0
    for more in chain(_whole_lines(file, options), [None]):
        data = rest + (more or b"")
        if not data.strip():
            rest = data
            continue
        if layout is None:
            with catch_warnings(action="ignore"):  # reading the rows warns too
                layout = table_layout(data, origin, roles, options)
        end = len(data) if more is None else _end_of_rows(data, layout.start, layout.separator)
        data, rest = data[:end], data[end:]
        if len(rest) > _LONGEST_ROW:
            line = lines + data.count(b"\n") + 1
            raise InputError(f"{origin}, line {line:,}: a quoted value does not end. Close it.")
        if lines and data:
            yield rows_in_layout(data, origin, layout, options, None, lines, wanted)
        elif data:
            is_strict = format_suffix(Path(origin)) in (".csv", ".tsv")
            rows = table_rows(data, origin, roles, options, None, is_strict, wanted)
            if "declared" in rows.detected:
                raise NoCutError(f"{origin} is not a plain table. Convert it to Parquet")
            layout = replace(layout, start=0)
            yield rows
        lines += data.count(b"\n")


def _end_of_rows(data: bytes, start: int, separator: str) -> int:
    """Before the row, if any, whose quoted value goes on beyond the data."""
    if b'"' not in data:
        return len(data)
    sign = re.escape(separator.encode()) + b"\t" * (separator == " ")
    blank = b"" if separator == " " else b"[%s]*+" % b" \t".replace(separator.encode(), b"")
    field = rb'%s(?:%s|(?!"))[^%s\n]*+' % (blank, QUOTED, sign)
    rows = re.compile(rb"(?:[^\"\n]*+\n|[#%%] .*+\n|%s(?:[%s]%s)*+\n)*+" % (field, sign, field))
    found = rows.match(data, start)
    return found.end() if found else start


def _whole_lines(file: File, options: LoadOptions) -> Iterator[bytes]:
    """In UTF-8, with Unix line ends."""
    blocks, origin = _blocks(file), file.location
    first = next(blocks, b"")
    blocks, given = chain([first], blocks), stated_encoding(first, options.encoding)
    if given is not None and given != "utf-8":
        blocks, given = _recoded(blocks, given, origin), "utf-8"
    rest, lines, guessed = b"", 0, None
    for more in chain(blocks, [None]):
        data = rest + (more or b"")
        # A carriage return may be the first half of a line's end.
        end = len(data) if more is None else max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
        raw, rest = data[:end], data[end:]
        if len(rest) > _LONGEST_ROW:
            raise InputError(f"{origin}, line {lines + 1:,}: this line does not end. Check it.")
        with catch_warnings():
            if guessed is not None:
                simplefilter("ignore")
            data, encoding = as_utf8(raw, origin, given, OPTION, lines)
        if not raw.isascii() and (guessed := guessed or encoding) != encoding:
            raise InputError(f"{origin}: some lines are UTF-8 and others are not. {OPTION}.")
        lines += (data := with_unix_lines(data)).count(b"\n")
        if data:
            yield data


def _recoded(blocks: Iterator[bytes], encoding: str, origin: str) -> Iterator[bytes]:
    try:
        yield from (text.encode() for text in codecs.iterdecode(blocks, encoding))
    except UnicodeError:
        raise InputError(
            f"{origin}: this is not valid {encoding.upper()} text. {OPTION}."
        ) from None


def _blocks(file: File) -> Iterator[bytes]:
    with opened(file) as source:
        try:
            compression = compression_of(source.read(4), Path(file.location))
            source.seek(0)
            stream = pa.input_stream(source, compression)
            while block := stream.read(CHUNK_BYTES):
                yield block
        except MemoryError:
            raise
        except (OSError, pa.ArrowException) as error:
            raise InputError(
                f"{file.location}: cannot read: {first_line(error)}. Check the file."
            ) from None
