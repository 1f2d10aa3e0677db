"""Unpacks zip and tar archives. Only folders and plain files are made, and only in one folder."""

import bz2
import errno
import gzip
import io
import lzma
import re
import stat
import tarfile
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from ...schemas import limits
from ...schemas.errors import InputError, first_line, plural, warn
from .temporary import no_room

_OPENERS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"\x28\xb5\x2f\xfd": lambda path: pa.CompressedInputStream(str(path), "zstd"),
    # pzstd begins with a frame to skip.
    b"\x50\x2a\x4d\x18": lambda path: pa.CompressedInputStream(str(path), "zstd"),
}
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, lzma.LZMAError, zlib.error, EOFError, ValueError)
# What macOS and Windows add to a folder.
_LITTER = re.compile(r"__MACOSX|\._.*|\.DS_Store|Thumbs\.db|desktop\.ini")
_ENCRYPTED_FLAG = 1
_CHUNK_BYTES = 1 << 16
# A tar entry has a header, padding and perhaps a header of attributes.
_TAR_BYTES_PER_ENTRY = 2048
_BY_HAND = "Unpack it yourself, and give the folder."


def unpack(archive: Path, folder: Path) -> None:
    target = _Target(archive, folder)
    try:
        with archive.open("rb") as file:
            start = file.read(8)
        if start.startswith((b"PK\3\4", b"PK\5\6")) or archive.suffix.lower() == ".zip":
            _unzip(archive, target)
        else:
            opener = next((f for magic, f in _OPENERS.items() if start.startswith(magic)), None)
            with opener(archive) if opener else archive.open("rb") as stream:
                _untar(_TarStream(stream, target), target)
    except InputError:
        raise
    except NotImplementedError as error:
        raise InputError(f"{archive}: cannot unpack: {first_line(error)}. {_BY_HAND}") from None
    except (*_DAMAGE, OSError, OverflowError, RecursionError) as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise no_room(str(archive), error) from None
        raise InputError(
            f"{archive}: cannot read this archive: {first_line(error)}. Check that it is whole."
        ) from None
    if target.links:
        warn(
            f"{archive}: left out {plural(len(target.links), 'link')} or the like, such as "
            f"{target.links[0]!r}. Pack the files themselves."
        )


class _Target:
    """The folder, with the count of what has been written into it."""

    def __init__(self, archive: Path, folder: Path) -> None:
        self.archive, self._folder = archive, folder
        self._bytes = self._entries = 0
        self.links: list[str] = []

    def place(self, name: str) -> Path | None:
        """Where an entry goes, if it is wanted. As by tar, an absolute name is made relative."""
        self._count(entries=1)
        parts = [part for part in re.split(r"[/\\]", name) if part not in ("", ".")]
        if ".." in parts:
            raise InputError(
                f"{self.archive}: the entry {name[:100]!r} leads out of the archive. Pack it again "
                "without '..'."
            )
        if not parts or any(map(_LITTER.fullmatch, parts)):
            return None
        if len(parts) > limits.DEEPEST_ARCHIVE_FOLDER:
            raise self.too_large(f"{limits.DEEPEST_ARCHIVE_FOLDER} levels of folders")
        return self._folder.joinpath(*parts)

    def write(self, path: Path, source: IO[bytes], declared_size: int) -> None:
        self.expect(declared_size)
        if path.exists():
            raise InputError(
                f"{self.archive}: it has {path.relative_to(self._folder)} twice. {_BY_HAND}"
            )
        self._count(entries=sum(not each.exists() for each in path.parents))
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            while chunk := source.read(_CHUNK_BYTES):
                self._count(size=len(chunk))
                file.write(chunk)

    def expect(self, size: int, entries: int = 0) -> None:
        """Refuses at once what would pass a limit."""
        if self._bytes + size > limits.LARGEST_UNPACKED_BYTES:
            raise self.too_large(f"{limits.LARGEST_UNPACKED_BYTES / 2**30:g} GB")
        if self._entries + entries > limits.MOST_ARCHIVE_ENTRIES:
            raise self.too_large(f"{limits.MOST_ARCHIVE_ENTRIES:,} files and folders")

    def too_large(self, limit: str) -> InputError:
        return InputError(
            f"{self.archive}: it unpacks to more than the limit of {limit}. {_BY_HAND}"
        )

    def _count(self, size: int = 0, entries: int = 0) -> None:
        self.expect(size, entries)
        self._bytes += size
        self._entries += entries


def _unzip(archive: Path, target: _Target) -> None:
    with zipfile.ZipFile(archive) as packed:
        entries = packed.infolist()
        target.expect(sum(each.file_size for each in entries), len(entries))
        for entry in entries:
            if entry.filename.endswith(("/", "\\")) or not (path := target.place(entry.filename)):
                continue
            if entry.flag_bits & _ENCRYPTED_FLAG:
                raise InputError(f"{archive}: this archive is encrypted. {_BY_HAND}")
            if stat.S_ISLNK(entry.external_attr >> 16):
                target.links.append(entry.filename)
                continue
            with packed.open(entry) as source:
                target.write(path, source, entry.file_size)


class _TarStream(io.RawIOBase):
    """Counts all bytes, since tarfile also unpacks headers and what we pass over."""

    def __init__(self, stream: IO[bytes], target: _Target) -> None:
        self._stream, self._target = stream, target
        self.size = self.last_content = 0

    def read(self, size: int = -1) -> bytes:
        data = self._stream.read(size)
        if data.count(0) < len(data):
            self.last_content = self.size + len(data.rstrip(b"\0"))
        self.size += len(data)
        headers = limits.MOST_ARCHIVE_ENTRIES * _TAR_BYTES_PER_ENTRY
        if self.size > limits.LARGEST_UNPACKED_BYTES + headers:
            self._target.expect(self.size)
        return data


def _untar(stream: _TarStream, target: _Target) -> None:
    with tarfile.open(fileobj=stream, mode="r|", bufsize=_CHUNK_BYTES) as packed:
        for entry in packed:
            if (path := target.place(entry.name)) is None or entry.isdir():
                continue
            # tar keeps a file that has two names once.
            first = target.place(entry.linkname) if entry.islnk() else None
            if first is not None and first.is_file():
                with first.open("rb") as copied:
                    target.write(path, copied, 0)
            elif entry.isfile() and (source := packed.extractfile(entry)):
                target.write(path, source, entry.size)
            else:
                target.links.append(entry.name)
        end = packed.offset
    # The checksum comes last. And tarfile takes a damaged or missing header for the end.
    while stream.read(_CHUNK_BYTES):
        pass
    if stream.last_content > end or stream.size < end + tarfile.BLOCKSIZE:
        raise tarfile.ReadError("it is damaged or cut short")
