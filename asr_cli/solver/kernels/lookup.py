"""Reading a policy's table between its nodes.

A value is the nearest node's, plus along each axis the gentler of the two slopes around that node. The best target
jumps where two plans tie, and half of each is no plan; the gentler slope never bridges a jump. That reading has
small steps of its own, so within a `leeway` of it, linear interpolation between the eight nodes around is preferred.
"""

import numpy as np
from numpy.typing import NDArray

from asr_cli.arrays import Floats
from asr_cli.solver.kernels.compiler import inline, kernel

Codes = NDArray[np.uint8]

_ON_NODE = 1e-8  # of the gap between two nodes


@inline
def _nearest(nodes: Floats, point: float) -> int:
    last = nodes.size - 1
    if last < 1 or not point > nodes[0]:
        return 0
    low = int(min((point - nodes[0]) / (nodes[last] - nodes[0]), 1.0) * (last - 1e-9))  # right if the nodes are even
    if not nodes[low] <= point <= nodes[low + 1]:
        low, high = 0, last
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if nodes[middle] <= point else (low, middle)
    return low + int(point - nodes[low] > nodes[low + 1] - point)


@inline
def _entry(codes: Codes, meanings: Floats, at: int) -> float:
    code = int(codes[at, 0])
    return meanings[code + 256 * int(codes[at, 1]) if codes.shape[1] == 2 else code]


@inline
def _along(codes: Codes, meanings: Floats, at: int, stride: int, nodes: Floats, node: int, point: float) -> float:
    """The change in value along one axis, from a node to a point. Beyond an end, that is the change to the end."""
    last = nodes.size - 1
    if last < 1:
        return 0.0
    distance = min(max(point, nodes[0]), nodes[last]) - nodes[node]
    if abs(distance) <= _ON_NODE * (nodes[1] - nodes[0]):
        return 0.0
    down, up, middle = -1 if node > 0 else 1, 1 if node < last else -1, _entry(codes, meanings, at)
    left = (_entry(codes, meanings, at + down * stride) - middle) / (nodes[node + down] - nodes[node])
    right = (_entry(codes, meanings, at + up * stride) - middle) / (nodes[node + up] - nodes[node])
    return distance * max(min(left, right), min(max(left, right), 0.0))


@inline
def _towards(nodes: Floats, node: int, point: float) -> tuple[int, float]:
    """The direction of the node on the point's other side, and its weight; 0 beyond an end."""
    side = 1 if point > nodes[node] else -1
    if not 0 <= node + side < nodes.size:
        return 0, 0.0
    return side, (point - nodes[node]) / (nodes[node + side] - nodes[node])


@kernel
def read(
    codes: Codes, meanings: Floats, axes: tuple[Floats, Floats, Floats], states: Floats, leeway: float, out: Floats
) -> None:
    """Read a table at states[axis, number].

    `codes` has a row per entry of the table: the one or two little-endian bytes of an index into `meanings`.
    """
    averages, held, spreads = axes
    for number in range(out.size):
        average, holding, spread = states[0, number], states[1, number], states[2, number]
        plane, row, column = _nearest(averages, average), _nearest(held, holding), _nearest(spreads, spread)
        at, per_row, per_plane = (
            (plane * held.size + row) * spreads.size + column,
            spreads.size,
            held.size * spreads.size,
        )
        value = (
            _entry(codes, meanings, at)
            + _along(codes, meanings, at, per_plane, averages, plane, average)
            + _along(codes, meanings, at, per_row, held, row, holding)
            + _along(codes, meanings, at, np.int64(1), spreads, column, spread)  # type: ignore[arg-type]
        )
        if leeway:
            (up, u), (over, v) = _towards(averages, plane, average), _towards(held, row, holding)
            (across, w), linear = _towards(spreads, column, spread), 0.0
            for corner in range(4):
                start = at + corner // 2 * up * per_plane + corner % 2 * over * per_row
                near, far = _entry(codes, meanings, start), _entry(codes, meanings, start + across)
                linear += (u if corner // 2 else 1 - u) * (v if corner % 2 else 1 - v) * (near + w * (far - near))
            value = min(max(linear, value - leeway), value + leeway)
        out[number] = value
