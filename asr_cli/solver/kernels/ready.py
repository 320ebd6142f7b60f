"""Compiling every kernel at the first need of any, so that no later command has to."""

import threading
from functools import cache
from typing import Any

import numba
import numpy as np

from asr_cli.solver.kernels import compiler
from asr_cli.solver.kernels.layout import (
    Arrivals,
    Deliveries,
    Moves,
    Scratch,
    Stretch,
    Tables,
    TradeBook,
    Weights,
    make_scratch,
)

_lock = threading.Lock()


def examples() -> dict[Any, tuple[Any, ...]]:
    """Each kernel, with arguments of the types that it is called with."""
    from asr_cli.solver.kernels.bands import gaussians, multiply
    from asr_cli.solver.kernels.lookup import read
    from asr_cli.solver.kernels.stretch import solve_stretch

    row, table, cube, cubes = (np.empty((0,) * axes) for axes in (1, 2, 3, 4))
    counts, pairs, span = np.empty(0, np.int64), np.empty((0, 0), np.int64), (0, 0)
    stretch = Stretch(
        pairs,
        row,
        pairs,
        Moves(Weights(table, table, table, row), counts, table, table, 0.0, row),
        Arrivals(counts, cube, row, cube),
        Deliveries(counts, cubes, cubes, row, table, False, cubes, 1.0),
    )
    book = TradeBook(counts, counts, row, row, row, row, counts, counts, counts, row, row, row, row, counts, row)
    scratch = make_scratch((0,) * (len(Scratch._fields) - 2), 0)
    return {
        solve_stretch: (stretch, book, counts, 0.0, Tables(cube, row, row, cube, 0), span, scratch, span, span),
        read: (np.empty((0, 0), np.uint8), row, (row, row, row), table, 0.0, row),
        multiply: (counts, counts, table, table, table),
        gaussians: (counts, counts, row, row, row, row, table, table),
    }


@cache
def _compile_all() -> None:
    if compiler.lacks("solve_stretch", "read", "multiply", "gaussians"):
        for kernel, arguments in examples().items():
            kernel.compile(tuple(map(numba.typeof, arguments)))


def compile_all() -> None:
    with _lock:
        _compile_all()
