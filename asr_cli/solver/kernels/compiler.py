"""Compiling kernels with numba, and keeping the result on disk where that is possible.

numba misses edits to the functions that a kernel calls in other files. So the cache's folder is named after every
source that goes into a kernel, and after the processor. `internals` makes the cache faster and safer; with a numba
that lacks what it needs, the public cache serves.
"""

import functools
import importlib
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import llvmlite
import numba
from llvmlite import binding

from asr_cli import cache
from asr_cli.errors import AsrError
from asr_cli.model import costs
from asr_cli.solver.kernels.layout import LANES

Function = TypeVar("Function", bound=Callable[..., Any])

if numba.config.DISABLE_JIT:
    raise AsrError("NUMBA_DISABLE_JIT is set, and the solver runs only when compiled. Unset it and start Python again.")


def _internals() -> ModuleType | None:
    with suppress(ImportError):
        return importlib.import_module("asr_cli.solver.kernels.internals")
    return None


_borrowing = threading.Lock()
_INTERNALS = _internals()
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, **(_INTERNALS.OPTIONS if _INTERNALS else {})}


def _processor() -> tuple[object, ...]:
    """What the code is compiled for."""
    features = ""
    with suppress(RuntimeError):  # LLVM cannot list them on every system
        features = binding.get_host_cpu_features().flatten()
    chosen = (getattr(numba.config, name, None) for name in ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX"))
    return binding.get_process_triple(), binding.get_host_cpu_name(), features, *chosen


@functools.cache
def _cache_folder() -> Path | None:
    sources = [source.read_bytes() for source in (*sorted(Path(__file__).parent.rglob("*.py")), Path(costs.__file__))]
    versions = numba.__version__, llvmlite.__version__, sys.version
    return cache.folder(cache.name_for(*versions, _processor(), LANES, sources, _OPTIONS))


def lacks(*kernels: str) -> bool:
    """Whether there is a cache, and some of these kernels are not yet in it."""
    folder = _cache_folder()
    return folder is not None and not all(any(folder.rglob(f"*{name}-*.nbc")) for name in kernels)


@contextmanager
def _caching_in(folder: Path) -> Iterator[None]:
    """Point numba's cache at a folder for the length of a `with` block.

    The folder is a setting of the whole process, so one thread at a time borrows it.
    """
    with _borrowing:
        users_own, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            yield
        finally:
            numba.config.CACHE_DIR = users_own


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL."""
    dispatcher, folder = numba.njit(nogil=True, **_OPTIONS)(function), _cache_folder()
    if folder:
        with _caching_in(folder):
            if not (_INTERNALS and _INTERNALS.keep_on_disk(dispatcher, folder)):
                with suppress(RuntimeError):
                    dispatcher = numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
    return dispatcher


def inline(function: Function) -> Function:
    """Compile a function into the kernels that call it."""
    pipeline = {"pipeline_class": _INTERNALS.ForInlining} if _INTERNALS else {}
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **pipeline, **_OPTIONS)(function)
