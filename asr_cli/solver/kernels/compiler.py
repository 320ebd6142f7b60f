"""Compiling kernels with numba, and keeping the result on disk where that is possible.

numba's own cache misses edits to the functions that a kernel calls in other files, and fails where it cannot write.
Here the cache's folder is named after every source that goes into a kernel, and a cache that fails is done without.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache

from asr_cli import progress
from asr_cli.model import costs

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel allocates, so none needs numba's reference counting (_nrt).
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _cache_roots() -> Iterator[Path]:
    if os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(os.environ["NUMBA_CACHE_DIR"], "asr")
    with suppress(RuntimeError):
        base = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        if base.parent.is_dir():
            yield base / "asr"
    with suppress(OSError, AttributeError):
        private = Path(tempfile.gettempdir(), f"asr-cache-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:  # the cache is code: trust only our own
            yield private


@cache
def _cache_folder() -> Path | None:
    digest = hashlib.sha256(numba.__version__.encode())
    for source in (*sorted(Path(__file__).parent.glob("*.py")), Path(costs.__file__)):
        digest.update(source.read_bytes())
    for root in _cache_roots():
        folder = root / digest.hexdigest()[:16]
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache whose damage or full disk costs a compilation and nothing else."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # The base class first loads every implementation that numba has, which only a compilation needs.
            compiled = self._load_overload(signature, context)
        except Exception:
            compiled = None
            with suppress(OSError):
                self.flush()
        if compiled is None:
            progress.current().compiling()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    folder = _cache_folder()
    if folder:
        users_own, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        with suppress(RuntimeError):
            dispatcher._cache = _ForgivingCache(function)
        numba.config.CACHE_DIR = users_own
    return dispatcher


def inline(function: Function) -> Function:
    """Compile a function into the kernels that call it."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
