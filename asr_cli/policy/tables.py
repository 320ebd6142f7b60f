"""One evening's decisions, as tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asr_cli.arrays import Flags, Floats


@cache
def _half_floats() -> Floats:
    """Every 16-bit float, indexed by its bits."""
    with np.errstate(invalid="ignore"):
        return np.arange(1 << 16, dtype=np.uint16).view(np.float16).astype(float)


def nearest(nodes: Floats, points: Floats) -> Floats:
    """The node nearest to each point; the lower of two."""
    above = np.searchsorted(nodes, points).clip(max=nodes.size - 1)
    low, high = nodes[(above - 1).clip(0)], nodes[above]
    return np.where(points - low > high - points, high, low)


@dataclass(frozen=True)
class DayTables:
    """One evening's tables of the best target and of the gain from delivering.

    Tables are [average, held, spread], and `states` is [those three, number].
    """

    averages: Floats  # empty where the spread is the whole market state
    held: Floats
    spreads: Floats
    targets: Floats
    choice: NDArray[np.unsignedinteger[Any]]  # an index into `targets`
    gain: NDArray[np.float16]  # bp, of delivering on the day's own average over continuing; for the last rows, or none

    def covers(self, states: Floats, slack: float) -> Flags:
        averages, held, spreads = states
        inside = (held >= self.held[0] - slack) & (held <= self.held[-1] + slack)
        inside &= (spreads >= self.spreads[0] - 1e-9) & (spreads <= self.spreads[-1] + 1e-9)
        if self.averages.size:
            inside &= (averages >= self.averages[0]) & (averages <= self.averages[-1])
        return inside

    def target(self, states: Floats, leeway: float) -> Floats:
        return self._read(self.choice, self.targets, states, leeway)

    def delivery_gain(self, states: Floats) -> Floats:
        return self._read(self.gain, _half_floats(), states, 0.0)

    def _read(self, table: NDArray[Any], meanings: Floats, states: Floats, leeway: float) -> Floats:
        from asr_cli.solver.kernels import lookup, ready

        ready.compile_all()
        codes = np.ascontiguousarray(table, table.dtype.newbyteorder("<")).reshape(-1, 1).view(np.uint8)
        axes = (self.averages, self.held[self.held.size - table.shape[1] :], self.spreads)
        values = np.empty(states.shape[1])
        lookup.read(codes, meanings, axes, np.ascontiguousarray(states), float(leeway), values)
        return values


class Stack(NamedTuple):
    """An evening's tables once a hedge period is over, for each of a few values of its mean R. They share holdings."""

    references: Floats
    tables: Sequence[DayTables]
