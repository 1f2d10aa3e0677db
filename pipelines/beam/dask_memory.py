"""Keeps our tasks within a Dask worker's memory limit.

Mapped files are left out of that limit only while one of our tasks runs. The task itself arranges
that and undoes it, which also covers workers that join later and drivers that are killed.
"""

import ctypes
import gc
import mmap
import sys
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...engine.storage.indexed import Storage
from ...schemas.errors import RunnerError
from ...schemas.sizes import size_text
from .dask_monitors import can_leave_out_files, count_files, leave_out_files
from .work_folder import forget_graph, mapped_graph

_LOCK = threading.Lock()
# Our tasks on each worker. A process may have several workers.
_running: Counter[str] = Counter()
# The graphs that tasks have read since the worker last ran none.
_read: dict[str, Storage] = {}
# The bytes that running pieces may use, on each worker.
_reserved: Counter[str] = Counter()
_FREED = threading.Condition()


@contextmanager
def reading(snapshot: str) -> Iterator[None]:
    """Goes round a task that reads `mapped_graph(snapshot)`, on any runner."""
    with files_left_out() as is_changed:
        if is_changed:
            _read[snapshot] = mapped_graph(snapshot)
        yield


@contextmanager
def files_left_out() -> Iterator[bool]:
    """Gives whether this is a Dask worker, whose measure of memory has been changed."""
    worker = _this_worker()
    if worker is None or not worker.memory_manager.memory_limit or not can_leave_out_files():
        yield False
        return
    with _LOCK:
        if not _running[worker.id]:
            leave_out_files(worker)
        _running[worker.id] += 1
    try:
        yield True
    finally:
        with _LOCK:
            _running[worker.id] -= 1
            if not _running[worker.id]:
                _give_back(worker)
                count_files(worker)


@contextmanager
def room_for(memory: int | None) -> Iterator[None]:
    """Dask starts a task for each thread, whatever it needs. This waits until it fits."""
    worker = _this_worker()
    limit = worker and worker.memory_manager.memory_limit
    if not memory or not limit:
        yield
        return
    with _FREED:
        _FREED.wait_for(lambda: not _reserved[worker.id] or _reserved[worker.id] + memory <= limit)
        _reserved[worker.id] += memory
    try:
        yield
    finally:
        with _FREED:
            _reserved[worker.id] -= memory
            _FREED.notify_all()


def free_memory() -> None:
    """Lets go of the graph and its indexes."""
    forget_graph()
    gc.collect()
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


@dataclass(frozen=True)
class _Room:
    limit: int
    # Until the worker pauses.
    free: float
    is_idle: bool
    files_count: bool


def check_room(client: Any, snapshot_bytes: int, worker_memory: int | None) -> None:
    """Refuses a job that would make Dask pause or kill the workers that it has now."""
    found = client.run(_room, on_error="ignore")
    rooms = {address: room for address, room in found.items() if room is not None}
    is_stuck = len(rooms) == len(found) and all(r.is_idle and r.free < 0 for r in rooms.values())
    for address, room in rooms.items():
        held = f"Dask holds its worker {address} to {size_text(room.limit)}"
        if is_stuck:
            raise RunnerError(
                f"{held}, and pauses it although it has no task. Restart the workers, or raise "
                "their --memory-limit."
            )
        if worker_memory and worker_memory > room.limit:
            raise RunnerError(
                f"worker_memory is {size_text(worker_memory)}, but {held}. Lower worker_memory, or "
                "raise the workers' --memory-limit."
            )
        if room.files_count and snapshot_bytes > max(room.free, 0):
            raise RunnerError(
                f"the graph takes {size_text(snapshot_bytes)}, but {held}, and only on Linux can a "
                "mapped file be left out of that. Set worker_memory in [runner], or raise the "
                "workers' --memory-limit."
            )


def _room(dask_worker: Any) -> _Room | None:
    worker = dask_worker
    if not worker.memory_manager.memory_limit:
        return None
    free = _pause_bytes(worker) - worker.monitor.get_process_memory()
    is_idle = not worker.state.tasks
    return _Room(worker.memory_manager.memory_limit, free, is_idle, not can_leave_out_files())


def _this_worker() -> Any:
    if "distributed" not in sys.modules:
        return None
    from distributed import get_worker

    try:
        return get_worker()
    except ValueError:
        return None


def _pause_bytes(worker: Any) -> float:
    manager = worker.memory_manager
    return float(manager.memory_limit * (manager.memory_pause_fraction or 1))


def _give_back(worker: Any) -> None:
    while _read:
        _drop_pages(_read.popitem()[1])
    # A paused worker takes no task, so nothing later would free its memory.
    if worker.monitor.proc.memory_info().rss > _pause_bytes(worker):
        free_memory()


def _drop_pages(graph: Storage) -> None:
    """Takes a snapshot out of the resident set. It stays mapped, and in the kernel's cache."""
    inside = graph.index["targets"].buffers()[1].address
    for line in Path("/proc/self/maps").read_bytes().splitlines():
        addresses, access, *_ = line.split()
        start, end = (int(each, 16) for each in addresses.split(b"-"))
        # Only what cannot be written, since this would discard changes.
        if start <= inside < end and b"w" not in access:
            place, length = ctypes.c_void_p(start), ctypes.c_size_t(end - start)
            ctypes.CDLL(None).madvise(place, length, mmap.MADV_DONTNEED)
