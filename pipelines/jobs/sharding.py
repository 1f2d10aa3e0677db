"""Shares a job out: a heavy query becomes several shards, and light ones travel in bundles."""

import hashlib
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...engine import _core
from ...engine.operators.search import Search, worded_errors
from ...engine.patterns.binding import bind_pattern
from ...engine.patterns.paths import PathPattern
from ...engine.patterns.search import start_search
from ...engine.storage.indexed import Storage
from ...schemas.errors import InputError
from ...schemas.listed import compared_values
from ...schemas.options import SearchOptions
from ...schemas.results import Outcome, QueryTask
from ..results.collector import Result
from ..results.loader import graphsieve_version
from .tasks import WHOLE, Shard

# Rough costs, which only have to tell a millisecond from a second.
_SECONDS_PER_QUERY, _SECONDS_PER_STEP, _SECONDS_PER_CELL = 1e-3, 3e-8, 1e-8
# A count by formula can be far quicker than its search tree suggests, so it gets a try.
_TRIAL_SECONDS = 0.02
# Each shard filters and plans for itself, and each bundle is a task for the runner.
_LEAST_SHARD_SECONDS = 0.2
_PATH_SECONDS = 5.0
# With several pieces each, workers finish together although the estimates are off.
_PIECES_PER_WORKER = 8
# A bundle is what a crash can lose, and what a worker holds in memory.
_FEWEST_BUNDLES, _MOST_IN_BUNDLE = 32, 100


@dataclass(frozen=True)
class Unit:
    """A query, or one shard of it. Its key names the same work in any attempt at the job."""

    key: str
    task: QueryTask
    shard: Shard = WHOLE
    seconds: float = _SECONDS_PER_QUERY


@dataclass(frozen=True)
class Bundle:
    name: str
    units: Sequence[Unit]


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def task_digest(task: QueryTask) -> str:
    """The same only for the same query in the same release."""
    options = {name: value for name, value in task.options.items() if name != "threads"}
    query = (task.name, task.task, task.pattern, sorted(options.items()), task.error)
    return digest(graphsieve_version(), query, *compared_values(task.pattern, task.options))


def units_of(
    graph: Storage, task: QueryTask, key: str, workers: int, shards: int | None
) -> list[Unit]:
    """`shards` is their number if that has been decided."""
    seconds, splits = _estimate(graph, task) if workers > 1 else (_SECONDS_PER_QUERY, False)
    if shards is None:
        wanted = min(workers * _PIECES_PER_WORKER, seconds / _LEAST_SHARD_SECONDS)
        shards = max(1, int(wanted)) if splits else 1
    return [
        Unit(digest(key, index, shards), task, (index, shards), seconds / shards)
        for index in range(shards)
    ]


def _estimate(graph: Storage, task: QueryTask) -> tuple[float, bool]:
    """The seconds on one thread, and whether shards would share them."""
    if not task.can_be_sharded:
        return _LEAST_SHARD_SECONDS, False
    # A worker will meet the same fault, and record it.
    with suppress(InputError):
        options = SearchOptions.from_keywords(task.options)
        pattern = bind_pattern(graph, task.pattern, options)
        if isinstance(pattern, PathPattern):
            return _estimate_paths(graph, pattern, options)
        with worded_errors(pattern):
            steps, matches = _core.rough_sample(graph.core, pattern.query, options.unique)
        seconds = steps * _SECONDS_PER_STEP
        if task.task == "match":
            seconds += matches * len(pattern.variables) * _SECONDS_PER_CELL
        # Each fault could be at any edge or node, and frees it.
        faults = (options.missing_edges or 0) + (options.wrong_labels or 0)
        seconds *= float(len(pattern.names) * 4) ** min(faults, 8)
        if options.limit is not None:
            seconds *= min(1, options.limit / max(matches, 1))
        seconds = min(seconds, options.timeout or math.inf, 1e9) + _SECONDS_PER_QUERY
        if task.task == "match" or seconds < 2 * _LEAST_SHARD_SECONDS:
            return seconds, options.limit is None
        trial = Search(graph, pattern, replace(options, timeout=_TRIAL_SECONDS))
        trial.finish()
        if trial.ending != "timeout":
            return _TRIAL_SECONDS, False
        # A motif's formula is much faster whole than its shards are together.
        rules = Search(graph, pattern, replace(options, timeout=None)).plan()["rules"]
        return seconds, options.limit is None and "motif" not in dict(rules)
    return _SECONDS_PER_QUERY, False


def _estimate_paths(
    graph: Storage, pattern: PathPattern, options: SearchOptions
) -> tuple[float, bool]:
    """No sample tells how many paths there are, so what is not soon done counts as long."""
    trial = start_search(graph, pattern, replace(options, timeout=_LEAST_SHARD_SECONDS))
    trial.finish()
    if trial.ending != "timeout":
        return trial.seconds, False
    return _PATH_SECONDS, options.limit is None


def bundles_of(units: Sequence[Unit], workers: int) -> list[Bundle]:
    """The heaviest first."""
    room = sum(unit.seconds for unit in units) / max(_FEWEST_BUNDLES, workers * _PIECES_PER_WORKER)
    groups: list[list[Unit]] = []
    filled = math.inf
    for unit in sorted(units, key=lambda unit: -unit.seconds):
        if filled + unit.seconds > room or len(groups[-1]) == _MOST_IN_BUNDLE:
            groups.append([])
            filled = 0
        groups[-1].append(unit)
        filled += unit.seconds
    return [Bundle(digest(*(unit.key for unit in group)), group) for group in groups]


def merged(task: QueryTask, shards: Sequence[Result]) -> Result:
    """With a limit there may be more rows than its count. Any of them will do."""
    if len(shards) == 1:
        return shards[0]
    outcomes = [shard.outcome for shard in shards]
    if failed := next((each for each in outcomes if each.status == "failed"), None):
        return Result(failed)
    divisor = max(each.divisor for each in outcomes)
    count = sum((each.count or 0) * divisor // each.divisor for each in outcomes) // divisor
    outcome: Outcome = replace(
        next((each for each in outcomes if each.status == "timeout"), outcomes[0]),
        count=count,
        divisor=1,
        workers=[worker for each in outcomes for worker in each.workers],
        search_seconds=sum(each.search_seconds for each in outcomes),
        total_seconds=sum(each.total_seconds for each in outcomes),
    )
    if (limit := task.options.get("limit")) is not None and count >= limit:
        outcome = replace(outcome, status="limit", count=limit, error=None)
    nodes = np.unique(np.concatenate([shard.nodes for shard in shards]))
    return Result(outcome, [rows for shard in shards for rows in shard.rows], nodes)
