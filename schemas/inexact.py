"""The options of walk matching and of estimates."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from .errors import InputError
from .options import Options, SearchKeywords, check_whole

DEFAULT_WALKS = 1_000_000
DEFAULT_RELATIVE_ERROR = 0.05
DEFAULT_ESTIMATE_SECONDS = 10.0


@dataclass(frozen=True, kw_only=True)
class WalkOptions(Options):
    walks: int = DEFAULT_WALKS
    tour: Sequence[str] | None = None
    faults: int | None = None
    # Where these come from a command line or a job file, they are at first text that names them.
    visitor: Callable[[Any], Any] | str | None = None
    features: Mapping[str, Any] | None = field(default=None, repr=False)
    alternatives: Mapping[str, Sequence[str]] | None = None
    tolerance: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        check_whole("walks", self.walks, 0, 2**63)
        check_whole("faults", self.faults, 0)
        if self.tour is not None and (isinstance(self.tour, str) or not len(self.tour)):
            raise InputError(f"tour is {self.tour!r}. Give a list of the pattern's variables.")
        if not (self.visitor is None or isinstance(self.visitor, str) or callable(self.visitor)):
            raise InputError(f"visitor is {self.visitor!r}. Give a function.")
        for name in ("features", "alternatives", "tolerance"):
            if not isinstance(getattr(self, name), Mapping | None):
                raise InputError(f"{name} must be a mapping from names to values.")
        for label, others in (self.alternatives or {}).items():
            listed = isinstance(others, list | tuple | set | frozenset)
            if not listed or not all(isinstance(each, str) for each in others):
                raise InputError(f"the alternatives of {label!r} must be a list of names.")
        for name, width in (self.tolerance or {}).items():
            if not _is_number(width) or not width >= 0:
                raise InputError(f"the tolerance of {name!r} is {width!r}. Give 0 or more.")


class WalkKeywords(SearchKeywords, total=False):
    walks: int
    tour: Sequence[str] | None
    faults: int | None
    visitor: Callable[[Any], Any] | None
    features: Mapping[str, Any] | None
    alternatives: Mapping[str, Sequence[str]] | None
    tolerance: Mapping[str, float] | None


def check_relative_error(value: float) -> None:
    if not _is_number(value) or not 0 < value < 1:
        raise InputError(f"relative_error is {value!r}. Give a number between 0 and 1, like 0.05.")


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
