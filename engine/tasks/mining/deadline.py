"""One timeout over many calls into the core."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from ....schemas.errors import SearchTimeout
from ... import _core


class Deadline:
    def __init__(self, seconds: float | None, subject: str) -> None:
        self._end = None if seconds is None else monotonic() + seconds
        self._message = f"{subject} timed out after {seconds or 0:g} s. Raise the timeout."

    def left(self) -> float | None:
        if self._end is None:
            return None
        if (seconds := self._end - monotonic()) <= 0:
            raise SearchTimeout(self._message)
        return seconds

    @contextmanager
    def kept(self) -> Iterator[None]:
        try:
            yield
        except (_core.TimedOut, SearchTimeout):
            raise SearchTimeout(self._message) from None
