"""The errors that users see. Each message gives the place, the cause and a remedy."""

import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterable


class GraphsieveError(Exception):
    """The base of every error that graphsieve raises on purpose."""


class InputError(GraphsieveError, ValueError):
    """A graph, pattern, option or job file that cannot be used as it is."""


class PatternError(InputError):
    """A fault in pattern text. The message shows a caret under the place."""


class OutputError(GraphsieveError):
    """Results could not be written. What was there before is untouched."""


class DatabaseError(GraphsieveError):
    """Neo4j or Kafka could not be reached, was lost on the way, or refused."""


class RunnerError(GraphsieveError):
    """A cluster could not be reached, or its pipeline failed."""


class SearchTimeout(GraphsieveError, TimeoutError):
    """The time ran out, so the answer is not known."""


class GraphsieveWarning(UserWarning):
    """The work goes on, but its result may not be what was meant."""


def warn(message: str) -> None:
    warnings.warn(message, GraphsieveWarning, stacklevel=3)


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a leading space, or nothing."""
    from difflib import get_close_matches

    folded = {other.casefold(): other for other in known}
    nearest = get_close_matches(name.casefold(), folded, n=1, cutoff=0.5)
    return f" Did you mean {folded[nearest[0]]!r}?" if nearest else ""


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('ch') else 's'}"


def first_line(error: BaseException) -> str:
    """What a library's error says, without its source context or file name."""
    # TLS and name lookups number their errors in ways of their own.
    if isinstance(error, OSError) and error.errno and type(error).__module__ == "builtins":
        import os

        return os.strerror(error.errno)
    lines = str(error).strip().splitlines()
    return lines[0].rstrip(".") if lines else type(error).__name__


def first_failing(size: int, holds_for_first: Callable[[int], bool]) -> int:
    """The row that spoils what holds for all rows before it."""
    return min(
        bisect_left(range(1, size + 1), True, key=lambda n: not holds_for_first(n)), size - 1
    )
