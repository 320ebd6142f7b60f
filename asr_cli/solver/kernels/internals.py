"""All that the compiler takes from numba's private modules. Importing this fails if a release has dropped any of it.

numba's public cache loads every implementation that it has before it reads a kernel, fails where it cannot write, and
runs damaged machine code. This one starts sooner, has a checksum on each file, and is done without if it fails.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.cpu import CPUTargetOptions
from numba.core.serialize import dumps

from asr_cli import cache, progress

for owner, name in (
    (FunctionCache, "_load_overload"),
    (JITCodeLibrary, "_optimize_final_module"),
    (CPUTargetOptions, "_nrt"),
):
    if not hasattr(owner, name):
        raise ImportError(f"numba has no {owner.__name__}.{name}")

OPTIONS = {"_nrt": False}  # no kernel allocates, so none needs reference counting


class _CheckedFile:
    """A store that takes the place of numba's index and data files: one file for each signature, with a checksum.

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


class ForInlining(Compiler):  # type: ignore[misc]
    """A compiler that leaves optimising to the kernel.

    numba would do it again at every level of helpers, which only takes time.
    """

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        library = self.state.library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library._optimize_final_module = lambda: None
        return super().compile_extra(function)


def keep_on_disk(dispatcher: Any, folder: Path) -> bool:
    """Give a kernel the checked cache, if this numba has the places for it."""
    with suppress(RuntimeError, TypeError, AttributeError):
        if hasattr(dispatcher, "_cache") and "_cache_file" in vars(FunctionCache(dispatcher.py_func)):
            dispatcher._cache = _ForgivingCache(dispatcher.py_func, folder)
            return True
    return False
