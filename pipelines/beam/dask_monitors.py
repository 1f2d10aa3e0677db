"""Makes a Dask worker and its nanny leave mapped files out of the worker's memory, and undoes it.

Both compare the worker's resident set with its limit: the worker pauses at 80%, and the nanny kills
it at 95%. That set includes the pages of mapped files, which the kernel takes back when it needs
room. Dask has no setting for this. Nannies import this module, so it imports little.
"""

import mmap
import os
import pickle
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

_NANNY_SECONDS = 30


def can_leave_out_files() -> bool:
    return sys.platform == "linux"


def unbacked_bytes(pid: int) -> int:
    """The resident memory that no file backs."""
    resident, in_files = Path(f"/proc/{pid}/statm").read_text().split()[1:3]
    return (int(resident) - int(in_files)) * mmap.PAGESIZE


def leave_out_files(worker: Any) -> None:
    worker.monitor.get_process_memory = partial(unbacked_bytes, os.getpid())
    _tell_nanny(worker, os.getpid())


def count_files(worker: Any) -> None:
    del worker.monitor.get_process_memory
    _tell_nanny(worker, None)


def _tell_nanny(worker: Any, pid: int | None) -> None:
    from distributed.utils import sync

    async def call() -> None:
        function, arguments = pickle.dumps(_set_nanny_monitor), pickle.dumps((pid,))
        await worker.rpc(worker.nanny).run(function=function, args=arguments)

    if worker.nanny:
        # A nanny that does not answer kills no worker either.
        with suppress(OSError):
            sync(worker.loop, call, callback_timeout=_NANNY_SECONDS)


def _set_nanny_monitor(pid: int | None, dask_worker: Any) -> None:
    """Leaves out the files of that process, or of none. Dask passes the nanny by this name."""
    nanny, manager = dask_worker, dask_worker.memory_manager
    timer = nanny.periodic_callbacks.get("memory_monitor")
    if timer is None:
        return
    timer.callback = usual = getattr(timer.callback, "usual", timer.callback)
    if pid is None:
        return

    def monitor() -> None:
        if nanny.pid != pid:
            timer.callback = usual  # The worker has died in its task.
            return
        with suppress(OSError):
            if unbacked_bytes(pid) > manager.memory_limit * manager.memory_terminate_fraction:
                usual()

    monitor.usual = usual  # type: ignore[attr-defined]
    timer.callback = monitor
