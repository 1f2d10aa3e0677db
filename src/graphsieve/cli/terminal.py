"""What the user sees beside the results: warnings, tables and the progress bar."""

import json
import os
import sys
import threading
import time
from collections.abc import Sequence
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self

if TYPE_CHECKING:
    from rich.progress import Progress

# More would scroll away, and take long to lay out.
MOST_TABLE_ROWS = 200
# Work that ends sooner shows no bar, and does not wait for Rich to be imported.
_PROGRESS_DELAY_SECONDS = 0.7

# How often a status is shown on a terminal, and in a log.
_STATUS_SECONDS = 0.5
_LOGGED_STATUS_SECONDS = 10.0


def warn(message: str) -> None:
    StatusLine.clear()
    print(f"warning: {message}", file=sys.stderr)


def log(message: str) -> None:
    """For commands that run for long."""
    StatusLine.clear()
    print(time.strftime("%Y-%m-%dT%H:%M:%S%z"), message, file=sys.stderr, flush=True)


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result, default=str), flush=True)


def printable(text: str) -> str:
    """Control characters in users' data must not steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def print_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], right: Sequence[bool] = ()
) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, name in enumerate(header):
        numeric = index < len(right) and right[index]
        table.add_column(
            Text(printable(name)), justify="right" if numeric else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    # In a pipe or a log there is no edge to wrap at.
    Console(width=None if sys.stdout.isatty() else 10_000).print(table)


def print_rows(
    header: Sequence[str], rows: Sequence[Sequence[str | None]], right: Sequence[bool]
) -> None:
    """A result as a table. One row more than are shown makes it say that there are more."""
    cells = [["NULL" if cell is None else cell for cell in row] for row in rows[:MOST_TABLE_ROWS]]
    print_table(header, cells, right)
    if len(rows) > MOST_TABLE_ROWS:
        print(f"\nThese are the first {MOST_TABLE_ROWS} rows. --csv prints all.")


class StatusLine:
    """On a terminal, one line that is written over. Elsewhere, a line of the log if it changed."""

    _is_shown = False

    def __init__(self, in_place: bool = True) -> None:
        self._in_place = in_place and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._pause = _STATUS_SECONDS if self._in_place else _LOGGED_STATUS_SECONDS
        self._shown_at, self._text = time.monotonic(), ""

    def show(self, status: object) -> None:
        if time.monotonic() < self._shown_at + self._pause:
            return
        self._shown_at, text = time.monotonic(), printable(str(status))
        if self._in_place:
            width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            print(f"\r{text[: width - 1]}\x1b[K", end="", file=sys.stderr, flush=True)
            StatusLine._is_shown = True
        elif text != self._text:
            log(text)
        self._text = text

    @classmethod
    def clear(cls) -> None:
        if cls._is_shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
            cls._is_shown = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()


class ProgressBar:
    """Shown on standard error, if that is a terminal, once the work has proved to be long."""

    def __init__(self, enabled: bool = True) -> None:
        self._enabled = enabled and sys.stderr.isatty()
        self._state: tuple[str, float | None] = ("", None)
        self._bar: Progress | None = None
        self._timer = threading.Timer(_PROGRESS_DELAY_SECONDS, self._show)

    def report(self, stage: str, share: float | None) -> None:
        self._state = (stage, share)
        if self._bar is not None:
            task = self._bar.tasks[0]
            task.description, task.completed = stage, share or 0
            task.total = None if share is None else 1

    def report_search(self, found: int, share: float) -> None:
        # The last root may take as long as all the others.
        self.report(f"Searching: {found:,} matches", min(share, 0.99))

    def __enter__(self) -> Self:
        if self._enabled:
            self._timer.start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self.close()

    def close(self) -> None:
        if self._enabled:
            self._timer.cancel()
            self._timer.join()
        if self._bar is not None:
            self._bar.stop()
            self._bar = None

    def _show(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        bar = Progress(
            BarColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        bar.add_task("")
        bar.start()
        self._bar = bar
        self.report(*self._state)
