"""Makes any source a local path, by downloading and unpacking it into a temporary folder."""

import glob
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path

from ...schemas import snapshot
from ...schemas.errors import InputError, plural, warn
from ...schemas.files import ARCHIVE_SUFFIX, scheme_of
from ..storage import s3
from ..storage.temporary import as_given, standing_for
from .discovery import format_of

__all__ = ["as_given", "local_path"]

# KONECT describes a graph in meta.NAME.
_DOCUMENT = re.compile(
    r"(?i)(?:.*[-_. ])?read_?me(?![a-z]).*|(?:licen[cs]e|copying|notice|citation|change(?:s|log))"
    r"(?:\.txt)?|meta\.(?!csv|tsv|parquet).*|.*\.(?:md|rst|html?|pdf|bib|png|jpe?g|md5|sha\d+)"
)
# The archives that enclosing blocks have unpacked. A mapping may name many tables in one.
_unpacked: ContextVar[tuple[tuple[str, Path], ...]] = ContextVar("unpacked", default=())


@contextmanager
def local_path(source: str) -> Iterator[Path]:
    """The path lasts for the block, in which errors and warnings name the source as given."""
    if s3.is_s3(source):
        source = str(s3.Address.parse(source))
    elif scheme := scheme_of(source):
        # The rest of a URL may hold a password.
        raise InputError(
            f"cannot read {scheme}:// addresses. Give a local path, or s3://, neo4j:// or bolt://."
        )
    with ExitStack() as stack:
        for found in ARCHIVE_SUFFIX.finditer(source):
            archive, inner = source[: found.end()], source[found.end() :].strip("/")
            folder = dict(_unpacked.get()).get(archive)
            if folder is None and _is_file(archive):
                folder = stack.enter_context(_unpacking(archive))
            if folder is not None:
                yield _inside(folder, inner) if inner else _content(folder)
                return
        yield stack.enter_context(_fetched(source))


def _is_file(name: str) -> bool:
    if s3.is_s3(name):
        return bool(s3.info(s3.Address.parse(name)).is_file)
    return os.path.isfile(Path(name).expanduser())  # noqa: PTH113


@contextmanager
def _fetched(name: str) -> Iterator[Path]:
    if s3.is_s3(name):
        from ..storage.downloads import downloaded

        with downloaded(s3.Address.parse(name)) as path:
            yield path
    else:
        yield Path(name).expanduser()


@contextmanager
def _unpacking(archive: str) -> Iterator[Path]:
    from ..storage.archives import unpack

    with standing_for(archive, ARCHIVE_SUFFIX.sub("", Path(archive).name)) as folder:
        with _fetched(archive) as file:
            unpack(file, folder)
        if not any(folder.iterdir()):
            raise InputError(f"{archive}: this archive has no files. Check how it was made.")
        _unpacked.set((*_unpacked.get(), (archive, folder)))
        try:
            yield folder
        finally:
            _unpacked.set(tuple(each for each in _unpacked.get() if each[1] != folder))


def _inside(folder: Path, inner: str) -> Path:
    """A path or glob in an archive, with or without the one folder at its top."""
    if ".." in Path(inner).parts:
        raise InputError(f"{folder}/{inner}: a path in an archive cannot have '..'. Correct it.")
    top = _entries(folder)
    if len(top) == 1 and top[0].is_dir() and not (folder / inner).exists():
        return folder / inner if glob.glob(inner, root_dir=folder) else top[0] / inner  # noqa: PTH207
    return folder / inner


def _content(folder: Path) -> Path:
    """What an archive stands for: its one data file, or the first folder that has several."""
    entries = _entries(folder)
    data = [each for each in entries if each.is_dir() or _is_data(each)] or entries
    if len(data) != 1 or _belongs_to_folder(data[0]):
        return folder
    if others := [each.name for each in entries if each != data[0]]:
        warn(
            f"{folder}: only {data[0].name} is read, and not {plural(len(others), 'other file')}, "
            f"such as {others[0]}. To choose, add a file's name to the archive's path."
        )
    return _content(data[0]) if data[0].is_dir() else data[0]


def _belongs_to_folder(entry: Path) -> bool:
    """Whether it is a table of parts or a partition, or the files beside it speak of it."""
    if entry.is_dir() and (entry.name.lower() == "edges" or "=" in entry.name):
        return True
    signs: tuple[str, ...] = ("_SUCCESS", "_started_*", "_committed_*", ".hoodie")
    signs += ("meta.*",) * entry.name.startswith("out.")  # KONECT
    return any(next(entry.parent.glob(each), None) for each in signs)


def _entries(folder: Path) -> list[Path]:
    return [
        each
        for each in sorted(folder.iterdir())
        if not each.name.startswith(".") and (each.is_dir() or not _DOCUMENT.fullmatch(each.name))
    ]


def _is_data(file: Path) -> bool:
    # Beside club.gml, club.txt describes it.
    if file.suffix.lower() == ".txt":
        namesakes = file.parent.glob(f"{glob.escape(file.stem)}.*")
        return all(format_of(each) in (None, "csv") for each in namesakes)
    return format_of(file) is not None or file.suffix.lower() == snapshot.SUFFIX
