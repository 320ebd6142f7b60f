"""One evening's decisions as tables, and how to read them between their nodes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asr_cli.arrays import Flags, Floats, Ints

_ON_NODE = 1e-8  # of the gap between two nodes


def nearest_node(nodes: Floats, points: Floats) -> Ints:
    gaps = nodes[1:] - nodes[:-1]
    if gaps.size and gaps.max() - gaps.min() < _ON_NODE * gaps[0]:  # even nodes need no search
        return ((points - nodes[0]) / gaps.mean() + 0.5).clip(0, gaps.size).astype(np.int64)
    return np.searchsorted(nodes[:-1] + gaps / 2, points)


@dataclass(frozen=True)
class DayPolicy:
    """One evening's tables, [average, held, spread]. `gain` covers only the last rows, those that may deliver."""

    averages: Floats  # empty where the spread is the whole market state
    held: Floats
    spreads: Floats
    targets: Floats
    choice: NDArray[np.unsignedinteger[Any]]  # an index into `targets`
    gain: NDArray[np.float16]  # of delivering over continuing, in basis points

    def covers(self, averages: Floats, held: Floats, spreads: Floats, slack: float) -> Flags:
        inside = (held >= self.held[0] - slack) & (held <= self.held[-1] + slack)
        inside &= (spreads >= self.spreads[0] - 1e-9) & (spreads <= self.spreads[-1] + 1e-9)
        if self.averages.size:
            inside &= (averages >= self.averages[0]) & (averages <= self.averages[-1])
        return inside

    def target(self, averages: Floats, held: Floats, spreads: Floats) -> Floats:
        return _read(self.choice, self.targets, (self.averages, self.held, self.spreads), (averages, held, spreads))

    def delivery_gain(self, averages: Floats, held: Floats, spreads: Floats) -> Floats:
        axes = (self.averages, self.held[self.held.size - self.gain.shape[1] :], self.spreads)
        return _read(self.gain, None, axes, (averages, held, spreads))


def _read(table: NDArray[Any], meanings: Floats | None, axes: tuple[Floats, ...], points: tuple[Floats, ...]) -> Floats:
    """A table between its nodes: the nearest node's entry, plus along each axis the gentler of the slopes around it.

    The best target jumps where two plans tie, and half of each is no plan. The gentler slope never bridges a jump.
    """
    flat, strides = table.reshape(-1), (table.shape[1] * table.shape[2], table.shape[2], 1)

    def entries(at: Ints) -> Floats:
        return flat[at].astype(float) if meanings is None else meanings[flat[at]]

    live = [(nodes, at, stride) for nodes, at, stride in zip(axes, points, strides, strict=True) if nodes.size > 1]
    nearest = [nearest_node(nodes, at) for nodes, at, _ in live]
    centre = sum((index * stride for index, (_, _, stride) in zip(nearest, live, strict=True)), np.zeros(1, np.int64))
    middle = entries(centre)
    result = middle + np.zeros(points[0].size)
    for index, (nodes, at, stride) in zip(nearest, live, strict=True):
        distance = np.clip(at, nodes[0], nodes[-1]) - nodes[index]
        distance *= np.abs(distance) > _ON_NODE * (nodes[1] - nodes[0])
        if distance.any():
            numbers = np.arange(nodes.size)
            sides = np.where(numbers == 0, 1, -1), np.where(numbers == nodes.size - 1, -1, 1)  # an edge has one side
            left, right = (
                (entries(centre + (side * stride)[index]) - middle) / (nodes[numbers + side] - nodes)[index]
                for side in sides
            )
            result += distance * np.maximum(np.minimum(left, right), np.minimum(np.maximum(left, right), 0))
    return result
