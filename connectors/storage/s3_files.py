"""Objects in S3 that are read in place, a range at a time."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from .s3 import Address, _opened


@contextmanager
def opened(address: Address) -> Iterator[Any]:
    with _opened(address) as s3, s3.open_input_file(address.path) as file:
        yield file


def listing(address: Address) -> list[Any]:
    """Arrow's `FileInfo` of each object below it."""
    from pyarrow.fs import FileSelector

    with _opened(address) as s3, suppress(FileNotFoundError):
        found = s3.get_file_info(FileSelector(address.path, recursive=True))
        return [each for each in found if each.is_file]
    return []


def delete(address: Address) -> None:
    with _opened(address, writes=True) as s3, suppress(FileNotFoundError):
        s3.delete_file(address.path)
