"""Runs of days that are laid out together, and solved in one call of the kernel."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from asr_cli.arrays import Flags
from asr_cli.solver.kernels.layout import Stretch
from asr_cli.solver.lattices.inventory import Inventory, Pages
from asr_cli.solver.lattices.spread import SpreadLattice

POINTS = 40_000  # arrival points laid out at once: enough to spread NumPy's overhead, and still in cache
COPIES = 16  # floats for each of them, temporaries included
_STATES = 2_000_000  # between two reports of progress


@lru_cache(maxsize=8)
def _stretch(lattice: SpreadLattice, latest: int, earliest: int) -> Stretch:
    """The stretch of the days from `latest` back to `earliest`.

    It is cached, so that a small lattice, which is a single stretch, is laid out once.
    """
    return lattice.stretch(np.arange(latest, earliest - 1, -1))


def runs(breaks: Flags) -> Iterator[tuple[int, int]]:
    """The spans of a sequence, given where an item and the next may not share one."""
    return pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), breaks.size + 1])


def stretches(lattice: SpreadLattice, inventory: Inventory) -> Iterator[tuple[Pages, Stretch]]:
    """Runs of days of one kind and one book, latest first."""
    shapes = lattice.shapes[::-1]
    sizes = shapes[:, 0] * np.maximum(shapes[:, 1] * inventory.rows / _STATES, shapes[:, 2] / POINTS)
    parts, kinds = np.cumsum(sizes).astype(np.int64)[::-1], lattice.kinds
    for all_days, all_pages, book in inventory.backward():
        is_own = (lattice.steps.start <= all_days) & (all_days < lattice.steps.stop)
        days, pages = all_days[is_own], all_pages[is_own]
        breaks = (parts[days[1:]] != parts[days[:-1]]) | (kinds[days[1:]] != kinds[days[:-1]])
        for begin, end in runs(breaks) if days.size else ():
            yield Pages(days[begin:end], pages[begin:end], book), _stretch(lattice, *days[[begin, end - 1]].tolist())
