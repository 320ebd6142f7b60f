"""The loops of a band matrix, with which `volatility/band.py` carries a table of prices over one day.

Row i of a band has the weights[i, k] at the columns firsts[i] + k, for k < counts[i], and zeros up to a whole group of
lanes. So every array that is read along a row has LANES numbers to spare at its end.
"""

from asr_cli.arrays import Floats, Ints
from asr_cli.solver.kernels.compiler import kernel
from asr_cli.solver.kernels.elementary import LARGEST_EXPONENT, expm1
from asr_cli.solver.kernels.lanes import (
    count_from,
    load,
    maximum,
    multiply_add,
    splat,
    sqrt,
    store,
    sum_of_lanes,
    where_below,
)
from asr_cli.solver.kernels.layout import LANES


@kernel
def multiply(firsts: Ints, counts: Ints, weights: Floats, vectors: Floats, out: Floats) -> None:
    """Fill out[vector, row] with the band's product with each of the vectors[vector, column]."""
    for row in range(firsts.size):
        start = row * weights.shape[1]
        for vector in range(vectors.shape[0]):
            first, total = vector * vectors.shape[1] + firsts[row], splat(0.0)
            for at in range(0, counts[row], LANES):
                total = multiply_add(load(weights, start + at), load(vectors, first + at), total)
            out[vector, row] = sum_of_lanes(total)


@kernel
def gaussians(
    firsts: Ints,
    counts: Ints,
    points: Floats,
    scales: Floats,
    centres: Floats,
    variances: Floats,
    weights: Floats,
    slopes: Floats,
) -> None:
    """Fill a band with scale·exp(−d²/2v)/√v, and another with its derivative in v.

    The point and the scale are the row's, and the centre and the variance v are the column's. The distance d is the
    point less the mean, which lies v/2 below the centre.
    """
    for row in range(firsts.size):
        for at in range(0, counts[row], LANES):
            variance = load(variances, firsts[row] + at)
            precision = 1.0 / variance
            distance = points[row] - load(centres, firsts[row] + at) + variance * 0.5
            square = distance * distance * precision
            density = (expm1(maximum(square * -0.5, -LARGEST_EXPONENT)) + 1.0) * sqrt(precision) * scales[row]
            weight = where_below(count_from(at), counts[row], density, 0.0)
            store(weights, row * weights.shape[1] + at, weight)
            store(slopes, row * weights.shape[1] + at, weight * (square - distance - 1.0) * precision * 0.5)
