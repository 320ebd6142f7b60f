"""The cores and memory that this process may use."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_MEMORY_IF_UNKNOWN = 8 << 30


def cores() -> int:
    """Threads to use in all: `ASR_THREADS`, else `NUMBA_NUM_THREADS`, else every core."""
    for variable in ("ASR_THREADS", "NUMBA_NUM_THREADS"):
        with suppress(KeyError, ValueError):
            return max(1, int(os.environ[variable]))
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def memory() -> int:
    """Bytes of memory: the machine's, or less under a container's or the shell's limit."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text()))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=_MEMORY_IF_UNKNOWN)


def memory_allowed() -> float:
    """Bytes that the solves under way, or a loaded policy, may take."""
    return memory() / 2
