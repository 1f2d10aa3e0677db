"""The options of walk matching and of estimates."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from .declaration import Options, option
from .errors import InputError
from .options import SearchKeywords

DEFAULT_ESTIMATE_SECONDS = 10.0


@dataclass(frozen=True, kw_only=True)
class WalkOptions(Options):
    walks: int = option(1_000_000, "How many to draw at most.", most=2**63)
    tour: Sequence[str] | None = option(
        None, "The order in which to visit the variables. By default an Euler tour.", "A,B,C"
    )
    faults: int | None = option(
        None, "Accept up to K. By default none, or with a visitor any.", "K"
    )
    # From a command line or a job file, these two are at first text that names code or a file.
    visitor: Callable[[Any], Any] | str | None = option(
        None,
        "A function that accepts or scores each row of a record batch.",
        "FILE.py:NAME",
        not_in=("http",),
    )
    features: Mapping[str, Any] | None = option(
        None,
        "Further edge properties, each a column or a function of the edge table.",
        "NAME=SOURCE",
        syntax="From FILE.parquet or FILE.py:NAME.",
        in_repr=False,
        not_in=("http",),
    )
    alternatives: Mapping[str, Sequence[str]] | None = option(
        None, "Labels or types that may stand in for one.", "LABEL=A,B"
    )
    tolerance: Mapping[str, float] | None = option(
        None, "How far comparisons of a property may be off.", "PROPERTY=X"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.tour is not None and (isinstance(self.tour, str) or not len(self.tour)):
            raise InputError(f"tour is {self.tour!r}. Give a list of the pattern's variables.")
        if not (self.visitor is None or isinstance(self.visitor, str) or callable(self.visitor)):
            raise InputError(f"visitor is {self.visitor!r}. Give a function.")
        for label, others in (self.alternatives or {}).items():
            listed = isinstance(others, list | tuple | set | frozenset)
            if not listed or not all(isinstance(each, str) for each in others):
                raise InputError(f"the alternatives of {label!r} must be a list of names.")
        for name, width in (self.tolerance or {}).items():
            if isinstance(width, bool) or not (isinstance(width, Real) and width >= 0):
                raise InputError(f"the tolerance of {name!r} is {width!r}. Give 0 or more.")


@dataclass(frozen=True, kw_only=True)
class EstimateOptions(Options):
    relative_error: float = option(
        0.05,
        "Stop when the interval is this near the estimate.",
        least=0,
        most=1,
        advice="Give a number between 0 and 1, like 0.05.",
    )


# `make schema` writes the rest of this file from the declarations above.
class WalkKeywords(SearchKeywords, total=False):
    walks: int
    tour: Sequence[str] | None
    faults: int | None
    visitor: Callable[[Any], Any] | str | None
    features: Mapping[str, Any] | None
    alternatives: Mapping[str, Sequence[str]] | None
    tolerance: Mapping[str, float] | None


class EstimateKeywords(SearchKeywords, total=False):
    relative_error: float
