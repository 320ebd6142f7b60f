"""What the company gets where a termination price ends the deal: the mid, in shares at that evening's fixing."""

import threading
from dataclasses import replace
from functools import lru_cache

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.failures import NothingSettles
from asr_cli.model.problem import Problem
from asr_cli.pricing.marks import Marks
from asr_cli.solver.refinement import refine

_MARGINS = (4.0, 16.0, 64.0, 256.0)  # daily deviations

_solving = threading.Lock()


@lru_cache(maxsize=8)
def _marks(problem: Problem, margin: float) -> Marks:
    mid = problem.frictionless()
    mid = replace(mid, method=replace(mid.method, tolerance_bp=None))  # the marks' own lattice is finer than that
    return Marks(mid, refine(mid), margin, mid.days)


def along_paths(problem: Problem, day: int, states: Floats) -> Floats:
    """The company's shares in all, on each path that is closed out on a day.

    `states` is [fixing, average, previous average and hedge price; path]. The first solve that is wide enough answers
    for a path, so that none depends on the others.
    """
    shares, left = np.empty(states.shape[1]), np.arange(states.shape[1])
    for margin in _MARGINS:
        with _solving:
            marks = _marks(problem, margin)
        fixings, averages, _, references = states[:, left]
        is_covered = marks.covers(problem.with_reference(references), day, fixings, averages)
        rows, left = left[is_covered], left[~is_covered]
        fixings, averages, previous, references = states[:, rows]
        mid = problem.frictionless().with_reference(references)
        losses = marks.losses(mid, day, fixings, averages, previous) / mid.discounts[day]
        shares[rows] = mid.settlement.closed_out(losses, fixings, averages)
        if not left.size:
            return shares
    raise NothingSettles


def tonight(mid: Problem) -> float:
    """The company's shares in all, if the deal is closed out on the starting evening.

    `mid` is a frictionless problem whose starting price is the fixing.
    """
    loss = min(refine(mid).price, mid.tonight().loss) - mid.opening_loss
    return float(mid.settlement.closed_out(loss, mid.start.price, mid.start.average))
