"""Least squares within bounds, by Levenberg and Marquardt's method.

scipy has it too, but importing its optimisers takes several times as long as fitting a whole surface.
"""

from collections.abc import Callable

import numpy as np

from asr_cli.arrays import Floats

_MOST_TRIES = 60
_LEAST_DAMPING = 1e-3
_RISE, _FALL = 4, 3  # of the damping, after a step that fails and one that gains; unequal, so that it cannot cycle
_SETTLED = 1e-3  # of the residuals: a step that moves them less takes a millionth off their squares


def least_squares(
    residuals: Callable[[Floats], Floats], guess: Floats, lower: Floats, upper: Floats, tolerance: float
) -> Floats:
    """The terms, near the guess, whose residuals have the least sum of squares.

    The first row that `residuals` gives is the residuals, and each other row is their derivative in one term. The
    search ends with a step that moves them by less than `tolerance`.
    """
    terms, found, damping = guess, residuals(guess), 0.0
    for _ in range(_MOST_TRIES):
        misses, slopes = found[0], found[1:]
        downhill = -slopes @ misses
        is_free = np.where(downhill < 0, terms > lower, terms < upper)
        squares = (slopes @ slopes.T) * np.outer(is_free, is_free)
        step = np.linalg.lstsq(squares + damping * np.diag(squares.diagonal()), downhill * is_free, rcond=None)[0]
        tried = (terms + step).clip(lower, upper)
        if np.linalg.norm((tried - terms) @ slopes) < max(tolerance, _SETTLED * float(np.linalg.norm(misses))):
            return tried
        there = residuals(tried)
        if there[0] @ there[0] < misses @ misses:
            terms, found, damping = tried, there, damping / _FALL
        else:
            damping = max(damping * _RISE, _LEAST_DAMPING)
    return terms
