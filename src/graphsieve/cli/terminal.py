"""What the user sees beside the results: warnings, tables and the progress bar."""

import json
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


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def log(message: str) -> None:
    """For commands that run for long."""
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
