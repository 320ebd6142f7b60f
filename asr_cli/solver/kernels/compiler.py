"""Compiling kernels with numba, and keeping the result on disk where that is possible.

numba's own cache misses edits to the functions that a kernel calls in other files, and fails where it cannot write.
Here the cache's folder is named after every source that goes into a kernel and after the processor, each file has a
checksum, and a cache that fails is done without.
"""

import functools
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import llvmlite
import numba
from llvmlite import binding
from numba.core.caching import FunctionCache
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler import Compiler
from numba.core.serialize import dumps

from asr_cli import cache, progress
from asr_cli.model import costs
from asr_cli.solver.kernels.layout import LANES

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel allocates, so none needs numba's reference counting (_nrt).
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _processor() -> str:
    """What the code is compiled for."""
    name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    name = binding.get_host_cpu_name() if name is None else name
    return f"{binding.get_process_triple()} {name} {get_host_cpu_features() if features is None else features}"


@functools.cache
def _cache_folder() -> Path | None:
    sources = [source.read_bytes() for source in (*sorted(Path(__file__).parent.glob("*.py")), Path(costs.__file__))]
    return cache.folder(
        cache.name_for(numba.__version__, llvmlite.__version__, sys.version, _processor(), LANES, sources)
    )


def lacks(*kernels: str) -> bool:
    """Whether there is a cache, and some of these are not yet in it."""
    folder = _cache_folder()
    return folder is not None and not all(any(folder.glob(f"{name}-*.nbc")) for name in kernels)


class _CheckedFile:
    """Takes the place of numba's index and data files: one file for each signature, with a checksum.

    Damaged machine code can load without an error, and then crash the process.
    """

    def __init__(self, stem: Path) -> None:
        self._stem = stem

    def _path(self, key: Any) -> Path:
        return Path(f"{self._stem}-{cache.name_for(str(key[0]))}.nbc")

    def save(self, key: Any, compiled: Any) -> None:
        cache.write(self._path(key), dumps(compiled))

    def load(self, key: Any) -> Any:
        data = cache.read(self._path(key))
        return None if data is None else pickle.loads(data)


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache whose damage or full disk costs a compilation and nothing else."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFile(folder / function.__name__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # The base class first loads every implementation that numba has, which only a compilation needs.
            compiled = self._load_overload(signature, context)
        except Exception:
            compiled = None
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
            dispatcher._cache = _ForgivingCache(function, folder)
        numba.config.CACHE_DIR = users_own
    return dispatcher


class _ForInlining(Compiler):  # type: ignore[misc]
    """Leaves optimising to the kernel. numba would do it again at every level of helpers, which only takes time."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        library = self.state.library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library._optimize_final_module = lambda: None
        return super().compile_extra(function)


def inline(function: Function) -> Function:
    """Compile a function into the kernels that call it."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, pipeline_class=_ForInlining, **_OPTIONS)(function)
