"""Runs a search on a thread of its own, only as fast as it is read and only while it is wanted."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..engine import _core
from ..schemas.errors import GraphsieveError, InputError, SearchTimeout
from .limits import Limits, RefusalError
from .searches import Parts

# How often a thread that waits looks whether it is still wanted.
_POLL_SECONDS = 0.05
_PARTS_AHEAD = 4

Part = dict[str, Any] | bytes | RefusalError


class _UnwantedError(Exception):
    pass


def refusal_of(error: Exception) -> RefusalError:
    if isinstance(error, RefusalError):
        return error
    if isinstance(error, GraphsieveError):
        status = (
            504
            if isinstance(error, SearchTimeout)
            else 400
            if isinstance(error, InputError)
            else 500
        )
        return RefusalError(status, str(error))
    if isinstance(error, MemoryError):
        return RefusalError(507, "the server ran out of memory. Narrow the pattern.")
    logging.getLogger(__name__).error("a request failed", exc_info=error)
    return RefusalError(500, "the server failed. See its log.")


class Slots:
    """So many searches run at once. The others wait their turn."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._free = threading.Semaphore(limits.searches)
        self._running: set[object] = set()

    @property
    def running(self) -> int:
        return len(self._running)

    def take(self, holder: object, check: Callable[[], None]) -> None:
        deadline = time.monotonic() + self.limits.seconds
        while not self._free.acquire(timeout=_POLL_SECONDS):
            check()
            if time.monotonic() > deadline:
                raise RefusalError(
                    503,
                    f"the server runs {self.limits.searches} at once, and no search ended within "
                    f"{self.limits.seconds:g} s. Try again, or raise the server's --max-searches.",
                )
        self._running.add(holder)

    def give_back(self, holder: object) -> None:
        self._running.remove(holder)
        self._free.release()


class Work:
    def __init__(self, slots: Slots, parts: Parts) -> None:
        self._slots, self._parts = slots, parts
        self._loop = asyncio.get_running_loop()
        self._ready: asyncio.Queue[Part] = asyncio.Queue()
        self._room = threading.Semaphore(_PARTS_AHEAD)
        self._is_wanted = True
        threading.Thread(target=self._run, daemon=True).start()

    async def next(self, seconds: float) -> Part | None:
        """None if it takes longer. The last part is a result or a refusal."""
        try:
            async with asyncio.timeout(seconds):
                part = await self._ready.get()
        except TimeoutError:
            return None
        self._room.release()
        return part

    def cancel(self) -> None:
        self._is_wanted = False

    def _check(self) -> None:
        if not self._is_wanted:
            raise _UnwantedError

    def _run(self) -> None:
        try:
            self._slots.take(self, self._check)
            try:
                self._search()
            finally:
                self._slots.give_back(self)
        except _UnwantedError:
            pass
        except Exception as error:
            self._hand_over(refusal_of(error))

    def _search(self) -> None:
        seconds = self._slots.limits.seconds
        deadline = time.monotonic() + seconds
        _core.set_tick(self._check)
        try:
            for part in self._parts:
                self._check()
                while not self._room.acquire(timeout=_POLL_SECONDS):
                    self._check()
                    if time.monotonic() > deadline:
                        raise SearchTimeout(
                            f"the rows were not all read within {seconds:g} s. Read them faster, "
                            "or raise the server's --timeout."
                        )
                self._hand_over(part)
        finally:
            _core.set_tick(None)

    def _hand_over(self, part: Part) -> None:
        with suppress(RuntimeError):  # the server has stopped
            self._loop.call_soon_threadsafe(self._ready.put_nowait, part)
