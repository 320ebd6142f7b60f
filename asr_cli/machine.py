"""The cores and memory that this process may use."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path, PurePosixPath

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_MEMORY_IF_UNKNOWN = 8 << 30

_imposed: list[int] = []  # bytes, by whoever runs this process


def cores() -> int:
    """Threads to use in all: `ASR_THREADS`, else `NUMBA_NUM_THREADS`, else every core."""
    for variable in ("ASR_THREADS", "NUMBA_NUM_THREADS"):
        with suppress(KeyError, ValueError):
            return max(1, int(os.environ[variable]))
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _group_limits() -> Iterator[int]:
    """The memory limits of this process's control group and of all above it, under either version of those groups.

    A batch job has its own.
    """
    groups = {"memory.max": "/", "memory/memory.limit_in_bytes": "/"}
    with suppress(OSError, ValueError):
        for _, controllers, path in (line.split(":", 2) for line in _OWN_GROUPS.read_text().splitlines()):
            if not controllers or "memory" in controllers.split(","):
                groups["memory/memory.limit_in_bytes" if controllers else "memory.max"] = path
    for file, path in groups.items():
        folder, _, name = file.rpartition("/")
        own = PurePosixPath(path.lstrip("/"))
        for group in (own, *own.parents):
            with suppress(OSError, ValueError):
                yield int((_GROUPS / folder / group / name).read_text())


def _windows_memory() -> int:
    status = (ctypes.c_uint64 * 8)(64)  # a MEMORYSTATUSEX: its own size, and then the physical memory
    ctypes.windll.kernel32.GlobalMemoryStatusEx(status)  # type: ignore[attr-defined,unused-ignore]
    return status[1]


@cache
def _own_memory() -> int:
    limits = list(_group_limits())
    with suppress(AttributeError, ValueError, OSError):
        is_windows = sys.platform == "win32"
        limits.append(_windows_memory() if is_windows else os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=_MEMORY_IF_UNKNOWN)


def memory() -> int:
    """Bytes of memory: the machine's, or less under a container's, a job's, the shell's or a worker's limit."""
    return min([_own_memory(), *_imposed])


@contextmanager
def memory_limited_to(limit: int | None) -> Iterator[None]:
    """Limit the whole process's memory within a `with` block. None and 0 are no limit."""
    _imposed.append(limit := limit or _own_memory())
    try:
        yield
    finally:
        _imposed.remove(limit)


def memory_allowed() -> float:
    """Bytes that the solves under way, or a loaded policy, may take."""
    return memory() / 2
