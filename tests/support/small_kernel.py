"""A kernel that compiles in a moment, for tests of the cache."""

from asr_cli.solver.kernels.compiler import inline, kernel


@inline
def _halve(value):
    return value / 2


@kernel
def half(value):
    return _halve(value)
