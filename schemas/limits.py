"""The limits on what is read. They lie well above real use, and make a refusal quick."""

from .errors import InputError

LONGEST_PATTERN_TEXT = 4_000_000
MOST_PATTERN_NODES = 100_000
MOST_PATTERN_EDGES = 5_000_000
# Levels of operators, which Python's stack and the core's must hold. Brackets go half as deep.
DEEPEST_NESTING = 120
# Routes are planned for each edge and, if induced, for each pair of nodes.
MOST_STANDING_NODES = 64
# Each choice of its paths' lengths is a search of its own in every batch.
MOST_STANDING_LENGTHS = 100
# Where a header declares nodes without listing them, a damaged one could ask for any memory.
MOST_DECLARED_NODES = 100_000_000
# Of a workbook or an archive.
LARGEST_UNPACKED_BYTES = 2 << 30
MOST_ARCHIVE_ENTRIES = 100_000
DEEPEST_ARCHIVE_FOLDER = 100
# Of an exact number: what a decimal of 128 bits holds.
MOST_DIGITS = 38


def check_version(subject: str, found: int, newest: int) -> None:
    """Refuses what a later release has stored."""
    if found > newest:
        raise InputError(
            f"{subject} has format version {found}, and this release reads up to {newest}. "
            "Upgrade graphsieve."
        )
