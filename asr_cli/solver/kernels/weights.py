"""The probabilities of a group's shocks, and the plain expectation that they give."""

from asr_cli.arrays import Floats
from asr_cli.solver.kernels.compiler import inline
from asr_cli.solver.kernels.lanes import element, floor, gather, load, maximum, minimum, multiply_add, splat, store
from asr_cli.solver.kernels.layout import LANES, Move

_LEAST_WEIGHT = 1e-200  # keeps logarithms finite, and products clear of subnormal floats


@inline
def weigh(move: Move, average: int, column: int, probabilities: Floats) -> None:
    """Fill probabilities[shock, lane] for one group of nodes."""
    shocks, knots = move.changes.size, move.decays.size
    if not knots:
        for shock in range(shocks):
            store(probabilities, shock * LANES, splat(element(move.common_weights, shock)))
        return
    place = minimum(maximum(load(move.column_knots, column) + element(move.average_knots, average), 0.0), knots - 1.0)
    knot = minimum(floor(place), knots - 2.0)
    below = gather(move.decays, 0, knot)
    decay = multiply_add(gather(move.decays, 1, knot) - below, place - knot, below)
    middle, weight, factor, total = shocks // 2, splat(1.0), decay, splat(1.0)
    store(probabilities, middle * LANES, weight)
    for distance in range(1, middle + 1):
        weight, factor = maximum(weight * factor, _LEAST_WEIGHT), maximum(factor * (decay * decay), 1e-50)
        for shock in (middle - distance, middle + distance):
            own = weight * element(move.common_weights, shock)
            store(probabilities, shock * LANES, own)
            total = total + own
    scale = 1.0 / total
    for shock in range(shocks):
        store(probabilities, shock * LANES, load(probabilities, shock * LANES) * scale)


@inline
def expect(arrived: Floats, move: Move, values: Floats, probabilities: Floats, begin: int, end: int) -> None:
    """The Bellman step of a risk-neutral bank that keeps its holding, on which the mean gain is zero."""
    columns = values.shape[2]
    for group in range(begin, end):
        average, column = group * LANES // columns, group * LANES % columns
        if group == begin or move.decays.size:
            weigh(move, average, column, probabilities)
        start, mean = average * arrived.shape[2] + column, splat(0.0)
        for shock in range(move.changes.size):
            mean = multiply_add(load(arrived, start + shock * move.gap), load(probabilities, shock * LANES), mean)
        store(values, group * LANES, mean)
