"""Interpolation as a matrix."""

import numpy as np

from asr_cli.arrays import Floats


def weights(nodes: Floats, points: Floats, order: int = 4) -> Floats:
    """Lagrange's weights on the `order` nodes around each point, as [..., node]; a straight line beyond the ends."""
    number, points = np.arange(nodes.size), np.asarray(points)[..., None]
    cell = np.clip(np.searchsorted(nodes, points, side="right") - 1, 0, max(nodes.size - 2, 0))
    count = np.where((nodes[0] <= points) & (points <= nodes[-1]), order, 2)
    first = np.clip(cell - count // 2 + 1, 0, np.maximum(nodes.size - count, 0))
    used = (first <= number) & (number < first + count)
    result = used.astype(float)
    for other, node in enumerate(nodes):
        factor = (points - node) / np.where(number == other, 1, nodes - node)
        result *= np.where(used[..., other, None] & (number != other), factor, 1)
    return result


def even_cubic(t: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The weights of four evenly spaced nodes, for points a fraction `t` of the way from the second to the third."""
    return (-t * (t - 1) * (t - 2) / 6, (t * t - 1) * (t - 2) / 2, -t * (t + 1) * (t - 2) / 2, t * (t * t - 1) / 6)
