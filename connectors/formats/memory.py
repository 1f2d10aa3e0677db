"""Keeps Arrow's readers from ending the process where its memory is capped.

Arrow aborts if it cannot start a thread, or if one of its threads cannot allocate.
"""

import mmap
import resource

# A few stacks, and the heap that the C library sets aside for a new thread.
_ROOM_FOR_THREADS = 160 << 20


def is_capped() -> bool:
    limits = (resource.RLIMIT_AS, resource.RLIMIT_DATA)
    return any(resource.getrlimit(each)[0] != resource.RLIM_INFINITY for each in limits)


def require_room(size: int = 0) -> None:
    """For the threads that a reader starts in any case, and `size` bytes more."""
    try:
        if is_capped():
            mmap.mmap(-1, _ROOM_FOR_THREADS + size, mmap.MAP_PRIVATE).close()
    except OSError:
        raise MemoryError from None
