"""The folders of LDBC's benchmarks, whose file names and headers imply a mapping."""

from pathlib import Path
from typing import Any


def ldbc_mapping(folder: Path) -> dict[str, Any] | None:
    """The keys of a mapping, with sources relative to the folder. None if it is no such folder."""
    return None
