"""The number of matches, by sampling."""

from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from ...schemas.errors import plural
from ...schemas.inexact import DEFAULT_ESTIMATE_SECONDS, EstimateOptions
from ...schemas.options import SearchOptions
from .. import _core
from ..binder.bound import BoundPattern
from ..operators.search import worded_errors
from ..storage.indexed import Storage

# Partial matches that the first sample keeps at each step: a millisecond or so of work.
FIRST_WIDTH = 1024


@dataclass(frozen=True)
class Estimate:
    """A count with its 95% interval. All three are None if no sample found a match.

    As an Arrow stream it is one row, with floats for the counts.
    """

    estimate: int | None
    low: int | None
    high: int | None
    samples: int
    # Whether the search was so small that one sample took in all of it.
    exact: bool
    # Whether the interval is as narrow as was asked. If not, the time ran out.
    converged: bool

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        counts = {
            name: pa.array([None if value is None else str(value)], pa.string()).cast(pa.float64())
            for name, value in [("estimate", self.estimate), ("low", self.low), ("high", self.high)]
        }
        rest = {"samples": [self.samples], "exact": [self.exact], "converged": [self.converged]}
        return pa.table(counts | rest).__arrow_c_stream__(requested_schema)


def estimate(
    graph: Storage, pattern: BoundPattern, options: SearchOptions, estimating: EstimateOptions
) -> Estimate:
    options.refuse_unused("estimate", "an estimate")
    with worded_errors(pattern):
        found = _core.estimate(
            graph.core,
            pattern.query,
            unique=bool(options.unique),
            relative_error=float(estimating.relative_error),
            seconds=options.timeout or DEFAULT_ESTIMATE_SECONDS,
            seed=int(options.seed or 0),
            threads=options.threads or 0,
            width=FIRST_WIDTH,
        )
    mean, half, samples = found["mean"], found["half_width"], found["samples"]
    if found["exact"]:
        return Estimate(mean, mean, mean, samples, True, True)
    if not found["successes"]:
        return Estimate(None, None, None, samples, False, False)
    # A match was seen, so there is at least one.
    mean = max(mean, 1)
    return Estimate(mean, max(mean - half, 1), mean + half, samples, False, found["converged"])


def shortfall(found: Estimate) -> str | None:
    """What a reader should be warned of, if anything."""
    if found.estimate is None:
        return (
            f"no match was found in {plural(found.samples, 'sample')}. There may be none, or "
            "they may be rare. Raise the timeout, or ask `exists`."
        )
    return None if found.converged else "the time ran out before the interval was narrow enough."
