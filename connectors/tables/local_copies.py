"""Makes any source a local path."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...schemas.errors import InputError


@contextmanager
def local_path(source: str) -> Iterator[Path]:
    """The path lasts for the block, in which errors and warnings name the source as given."""
    if "://" in source:
        # The rest of a URL may hold a password.
        raise InputError(
            f"cannot read {source.split('://')[0]}:// addresses. Give a local path, or neo4j:// "
            "or bolt://."
        )
    yield Path(source).expanduser()


def as_given(text: str) -> str:
    """With the temporary paths of the open blocks rewritten as the user named them."""
    return text
