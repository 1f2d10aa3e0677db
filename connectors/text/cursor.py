"""Reads a text file from the top, as runs of lines that each fit a regular expression."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from ...schemas.errors import InputError
from .reading import read_text, unexpected_line

_FILLED = re.compile(r"\S[^\n]*", re.ASCII)
# A run is read in blocks of this many lines, so that only its values have to fit in memory.
_BLOCK_LINES = 65_536


class Line:
    """A kind of line: a regular expression, in which a space stands for any run of blanks."""

    def __init__(self, regex: str, description: str) -> None:
        body = regex.replace(" ", r"[ \t]++")
        self.run = re.compile(rf"(?:\s*+{body}[ \t]*+\n){{1,{_BLOCK_LINES}}}+", re.ASCII)
        self.description = description


class Cursor:
    """Blank lines are passed over, and so are those that `comment` matches."""

    def __init__(self, path: Path, comment: re.Pattern[str] | None = None) -> None:
        self.path = path
        text = read_text(path).decode() + "\n"
        self._text = text if comment is None else comment.sub("", text)
        self.position = 0

    def one(self, line: Line) -> list[str]:
        """The words of the next line."""
        found = _FILLED.search(self._text, self.position)
        if found is None:
            raise InputError(
                f"{self.path}: the file ends before {line.description}. Check that it is whole."
            )
        if not line.run.match(self._text, found.start(), found.end() + 1):
            raise self.fault(f"expected {line.description}")
        self.position = found.end()
        return found[0].split()

    def lines(self, count: int) -> list[str]:
        """At most `count` lines of any kind, trimmed."""
        found = list(islice(_FILLED.finditer(self._text, self.position), count))
        self.position = found[-1].end() if found else self.position
        return [each[0].rstrip(" \t") for each in found]

    def blocks(self, line: Line) -> Iterator[str]:
        """The lines of this kind that come next, if any."""
        while found := line.run.match(self._text, self.position):
            self.position = found.end()
            yield found[0]

    def finish(self, description: str) -> None:
        if _FILLED.search(self._text, self.position):
            raise self.fault(f"expected {description}")

    def fault(self, message: str, start: int | None = None, row: int = 0) -> InputError:
        """About the line that is `row` lines after the position `start`, by default the next."""
        following = _FILLED.finditer(self._text, self.position if start is None else start)
        found = next(islice(following, row, None))
        line = self._text.count("\n", 0, found.start()) + 1
        return unexpected_line(self.path, line, message, found[0].rstrip())
