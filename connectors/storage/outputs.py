"""Makes any output a local path."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike, fspath
from pathlib import Path

from ...schemas.errors import InputError
from ...schemas.files import scheme_of
from . import s3
from .temporary import standing_for


def output_path(target: str) -> Path:
    """For its name and suffix. An address that must not be shown is refused here."""
    if s3.is_s3(target):
        return Path(s3.Address.parse(target).key)
    if scheme := scheme_of(target):
        raise InputError(f"cannot write to {scheme}:// addresses. Give a local path, or s3://.")
    return Path(target).expanduser()


def output_suffix(target: str, known: Sequence[str]) -> str:
    suffix = output_path(target).suffix.lower()
    if suffix not in known:
        raise InputError(f"{target}: cannot tell the format. Use one of {', '.join(known)}.")
    return suffix


@contextmanager
def local_output(output: str | PathLike[str]) -> Iterator[Path]:
    """The file to write. If the target is in S3, it goes there once the block has succeeded."""
    target = fspath(output)
    path = output_path(target)
    if not s3.is_s3(target):
        yield path
        return
    address = s3.Address.parse(target)
    if not address.key or target.endswith("/"):
        raise InputError(f"{target}: this is a bucket or a prefix. Add a file's name.")
    # Before the work, which may be long.
    s3.check_bucket(address, writes=True)
    with standing_for(str(address.at(*address.parts[:-1])), "output") as folder:
        yield folder / path.name
        s3.upload(folder / path.name, address)
