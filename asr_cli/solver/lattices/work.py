"""What an ASR's lattice costs, in states of a plain one. It is counted, not timed, so that results repeat."""

import numpy as np

from asr_cli.solver.lattices.inventory import Inventory
from asr_cli.solver.lattices.spread import SpreadLattice

_PLAIN_SHOCKS, _PLAIN_EFFORT = 5, 20  # points, and candidate orders for each state
_ROWS_OF_OVERHEAD = 10  # what preparing a node costs


def asr_work(lattice: SpreadLattice, inventory: Inventory) -> float:
    shocks = float(np.average(lattice.shock_counts[:-1], weights=lattice.node_counts))
    in_kernels = lattice.size * (inventory.rows + inventory.targets) / 2 * max(shocks / _PLAIN_SHOCKS, 1)
    books = len(lattice.steps) * inventory.rows * inventory.window
    return in_kernels + _ROWS_OF_OVERHEAD * lattice.size + books


def slowdown(effort: float) -> float:
    """What a state costs with this many candidates. The search is half of a plain one's cost."""
    return max((1 + effort / _PLAIN_EFFORT) / 2, 1)
