"""Least squares within bounds, by Gauss and Newton's steps within a trust region.

scipy has it too, but importing its optimisers takes several times as long as fitting a whole surface.
"""

from collections.abc import Callable

import numpy as np

from asr_cli.arrays import Floats

_MOST_TRIES = 60
_FIRST_RADIUS = 0.5  # the terms are logarithms, so the residuals are roughly straight over this length and no more
_POOR, _GOOD = 0.25, 0.75  # parts of the promised gain, under which the radius shrinks and over which it may grow
_DAMPINGS = 2.0 ** np.arange(-50, 30, 0.5)  # of the largest curvature, from none to speak of to a vanishing step
_SETTLED = 1e-3  # of the residuals: a step that moves them less takes a millionth off their squares


def _step_within(radius: float, slopes: Floats, misses: Floats) -> Floats:
    """The least damped step that is no longer than the radius. Damping holds back the least known terms first."""
    curvatures, directions = np.linalg.eigh(slopes @ slopes.T)
    dampings = _DAMPINGS[:, None] * (curvatures.max() or 1)
    steps = -(misses @ slopes.T @ directions) / (curvatures.clip(0) + dampings)
    return directions @ steps[np.argmax(np.linalg.norm(steps, axis=1) <= radius)]


def least_squares(
    residuals: Callable[[Floats], Floats], guess: Floats, lower: Floats, upper: Floats, tolerance: float
) -> Floats:
    """The terms, near the guess, whose residuals have the least sum of squares.

    The first row that `residuals` gives is the residuals, and each other row is their derivative in one term. The
    search ends with a step that moves them by less than `tolerance`. No step goes further than the derivatives have
    proved good, since a long one can land on a plateau that is a little lower and has no way down.
    """
    terms, found, radius = guess, residuals(guess), _FIRST_RADIUS
    for _ in range(_MOST_TRIES):
        misses, slopes = found[0], found[1:]
        is_free = np.where(slopes @ misses > 0, terms > lower, terms < upper)
        step = (terms + _step_within(radius, slopes * is_free[:, None], misses)).clip(lower, upper) - terms
        if np.linalg.norm(step @ slopes) < max(tolerance, _SETTLED * float(np.linalg.norm(misses))):
            return terms + step
        there, length = residuals(terms + step), float(np.linalg.norm(step))
        gained, promised = (misses @ misses - each @ each for each in (there[0], misses + step @ slopes))
        if gained > 0:
            terms, found = terms + step, there
        if not gained > _POOR * abs(promised):
            radius = length / 4
        elif gained > _GOOD * promised:
            radius = max(radius, 2 * length)
    return terms
