"""The live matcher as a Beam transform. Each key has some of the patterns, and the whole graph."""

import datetime as dt
import heapq
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from ...connectors.updates.given import given_updates
from ...engine.live.matcher import Matcher, empty_graph
from ...engine.storage.snapshot import open_snapshot, write_snapshot
from ...schemas.declaration import check_whole
from ...schemas.limits import check_version
from ...schemas.results import QueryTask
from ...schemas.stream import FEWEST_CHECKPOINTED, UPDATES_PER_BATCH, VERSION, LiveState, Window
from ...schemas.updates import Updates
from ..beam.quiet_import import Shared, Timestamp, beam, userstate
from ..beam.work_folder import absolute, mapped_graph
from ..jobs.graphs import undirected_copy
from ..jobs.job_file import query_section
from ..jobs.queries import tasks_of
from .queries import check_standing, watch_all

Event = tuple[str, str, dict[str, Any]]
# Its timestamp, its updates, and its number. Keys agree on ties, since the updates settle them.
_Arrived = tuple[int, bytes, int]


class Watch(beam.PTransform):  # type: ignore[misc]
    """Updates to events: a query's name, "appeared" or "vanished", and the match as a dictionary.

    Each element is one batch, in any form that `LiveGraph.apply` takes. They are applied in the
    order of their timestamps, once the watermark has passed them. The graph begins as `snapshot`,
    or empty, and the queries are spread over `keys` keys.
    """

    def __init__(
        self,
        queries: Iterable[Mapping[str, Any]],
        *,
        snapshot: str | PathLike[str] | None = None,
        undirected: bool = False,
        window: str | None = None,
        span: float | str | dt.timedelta | None = None,
        keys: int = 1,
    ) -> None:
        super().__init__()
        check_whole("keys", keys, 1)
        tasks = tasks_of(list(map(query_section, queries)), Path.cwd(), undirected)
        check_standing(tasks, ("latest", "timeout"))
        watch_all(
            Matcher(empty_graph(True), None), tasks, lists_all=True
        )  # so that a faulty pattern fails here
        shares = [tasks[key::keys] for key in range(min(keys, len(tasks)))]
        start = None if snapshot is None else absolute(snapshot)
        self._setup = _Setup(shares, start, undirected, Window.of(window, span))

    def expand(self, updates: Any) -> Any:
        keyed = beam.FlatMap(_for_each_key, len(self._setup.shares))
        return (
            updates
            | "One window" >> beam.WindowInto(beam.window.GlobalWindows())
            | "Copy to each key" >> keyed.with_output_types(tuple[int, bytes])
            | "Match" >> beam.ParDo(_Matching(self._setup))
        )


def _for_each_key(element: Any, keys: int) -> Iterator[tuple[int, bytes]]:
    stored = given_updates(element).to_bytes()
    return ((key, stored) for key in range(keys))


@dataclass(frozen=True)
class _Setup:
    shares: list[list[QueryTask]]
    snapshot: str | None
    undirected: bool
    window: Window | None


@dataclass
class _KeyState:
    """A key's state as a worker holds it. It is good only while the runner has the same token."""

    token: bytes
    matcher: Matcher
    waiting: list[_Arrived]
    arrivals: int
    journaled: int
    has_begun: bool


class _KeyCache(dict[int, _KeyState]):
    pass


class _Matching(beam.DoFn):  # type: ignore[misc]
    """The runner keeps a checkpoint, what has arrived since, and the numbers of what is applied."""

    TOKEN = userstate.ReadModifyWriteStateSpec("token", beam.coders.BytesCoder())
    CHECKPOINT = userstate.ReadModifyWriteStateSpec("checkpoint", beam.coders.FastPrimitivesCoder())
    ARRIVED = userstate.BagStateSpec("arrived", beam.coders.FastPrimitivesCoder())
    # With the place of each in the order, which a bag does not keep.
    APPLIED = userstate.BagStateSpec("applied", beam.coders.FastPrimitivesCoder())
    DUE = userstate.TimerSpec("due", beam.TimeDomain.WATERMARK)

    _TOKEN, _CHECKPOINT, _ARRIVED, _APPLIED = map(
        beam.DoFn.StateParam, (TOKEN, CHECKPOINT, ARRIVED, APPLIED)
    )
    _DUE = beam.DoFn.TimerParam(DUE)

    def __init__(self, setup: _Setup) -> None:
        self._setup, self._shared = setup, Shared()

    def setup(self) -> None:
        self._keys: _KeyCache = self._shared.acquire(_KeyCache)

    def process(
        self,
        element: tuple[int, bytes],
        time: Any = beam.DoFn.TimestampParam,
        token: Any = _TOKEN,
        checkpoint: Any = _CHECKPOINT,
        arrived: Any = _ARRIVED,
        applied: Any = _APPLIED,
        due: Any = _DUE,
    ) -> None:
        key, updates = element
        cached = self._taken(key, token, checkpoint, arrived, applied)
        entry = (time.micros, updates, cached.arrivals)
        cached.arrivals += 1
        arrived.add(entry)
        heapq.heappush(cached.waiting, entry)
        self._put_back(key, cached, token, due)

    @userstate.on_timer(DUE)  # type: ignore[untyped-decorator]
    def apply_due(
        self,
        key: Any = beam.DoFn.KeyParam,
        time: Any = beam.DoFn.TimestampParam,
        token: Any = _TOKEN,
        checkpoint: Any = _CHECKPOINT,
        arrived: Any = _ARRIVED,
        applied: Any = _APPLIED,
        due: Any = _DUE,
    ) -> Iterable[Event]:
        cached = self._taken(key, token, checkpoint, arrived, applied)
        matcher, changes = cached.matcher, []
        # Runners keep timers to the millisecond.
        while cached.waiting and cached.waiting[0][0] // 1000 <= time.micros // 1000:
            if not cached.has_begun:
                changes.append(("appeared", {n: s.matches() for n, s in matcher.standing.items()}))
                cached.has_begun = True
            _, stored, number = heapq.heappop(cached.waiting)
            updates = Updates.from_bytes(stored, "updates")
            step = matcher.apply(updates)
            changes += [("vanished", step.vanished), ("appeared", step.appeared)]
            applied.add((cached.journaled, number))
            cached.journaled += len(updates) + UPDATES_PER_BATCH
        if cached.journaled > max(FEWEST_CHECKPOINTED, matcher.base_size):
            checkpoint.write(_checkpoint_of(matcher))
            for bag in (arrived, applied):
                bag.clear()
            for entry in cached.waiting:
                arrived.add(entry)
            cached.journaled = 0
        self._put_back(key, cached, token, due)
        return [
            (name, change, row)
            for change, by_name in changes
            for name, found in by_name.items()
            for row in found.table.to_pylist()
        ]

    def _taken(
        self, key: int, token: Any, checkpoint: Any, arrived: Any, applied: Any
    ) -> _KeyState:
        """Out of the cache, so that a failure leaves nothing half done there."""
        cached = self._keys.pop(key, None)
        if cached is not None and cached.token == token.read():
            return cached
        stored, order = checkpoint.read(), sorted(applied.read())
        entries = {entry[2]: entry for entry in arrived.read()}
        arrivals = max(entries, default=-1) + 1
        matcher, journaled = self._restored(stored), 0
        for _, number in order:
            updates = Updates.from_bytes(entries.pop(number)[1], "updates")
            matcher.apply(updates)
            journaled += len(updates) + UPDATES_PER_BATCH
        watch_all(matcher, self._setup.shares[key])
        waiting = sorted(entries.values())
        return _KeyState(b"", matcher, waiting, arrivals, journaled, bool(stored or order))

    def _put_back(self, key: int, cached: _KeyState, token: Any, due: Any) -> None:
        if cached.waiting:
            due.set(Timestamp(micros=cached.waiting[0][0]))
        cached.token = os.urandom(12)
        token.write(cached.token)
        self._keys[key] = cached

    def _restored(self, checkpoint: tuple[int, dict[str, Any], bytes] | None) -> Matcher:
        setup = self._setup
        if checkpoint is None:
            graph = empty_graph(True) if setup.snapshot is None else mapped_graph(setup.snapshot)
            return Matcher(undirected_copy(graph) if setup.undirected else graph, setup.window)
        version, state, snapshot = checkpoint
        check_version("the pipeline's state", version, VERSION)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "checkpoint.gsv")
            path.write_bytes(snapshot)
            return Matcher(open_snapshot(path), setup.window, LiveState(**state))


def _checkpoint_of(matcher: Matcher) -> tuple[int, dict[str, Any], bytes]:
    graph, state = matcher.compact()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "checkpoint.gsv")
        write_snapshot(graph, path)
        return VERSION, vars(state), path.read_bytes()
