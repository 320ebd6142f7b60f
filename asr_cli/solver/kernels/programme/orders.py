"""What both of a programme's kernels need: the orders worth trying, and cubic weights."""

import math

from asr_cli.arrays import Floats
from asr_cli.solver.kernels.compiler import inline
from asr_cli.solver.kernels.lanes import Lanes, element, load, multiply_add
from asr_cli.solver.kernels.layout import STENCIL
from asr_cli.solver.kernels.programme.layout import Rules

Weights = tuple[float, float, float, float]

ON_NODE = 1e-7  # of a step


@inline
def list_orders(rules: Rules, price: float, spent: float, orders: Floats) -> int:
    """Fill `orders` with those worth trying, and return their count.

    They are the bounds of `Programme.allowed_spend`, the order that just reaches the least budget, and the steps
    between.
    """
    most = min(rules.limit * price, max(rules.most_budget - spent, 0.0))
    least = min(max(rules.least_budget - spent - rules.later_limits * price, 0.0), most)
    slack, step = ON_NODE * rules.cash_step, rules.cash_step
    orders[0], count = least, 1
    for multiple in range(math.floor((spent + least + slack) / step) + 1, math.ceil((spent + most - slack) / step)):
        orders[count], count = multiple * step - spent, count + 1
    if least + slack < rules.least_budget - spent < most - slack:
        orders[count], count = rules.least_budget - spent, count + 1
    if most > least:
        orders[count], count = most, count + 1
    return count


@inline
def cost_a_share(rules: Rules, order: float, price: float) -> float:
    """What a share costs above the fixing: `Programme.cost_a_share`, in a kernel."""
    if not order:
        return rules.psi
    participation = order / (rules.volume * price)
    cost = rules.psi + (rules.eta * participation**rules.phi if rules.eta else 0.0)
    for at in range(0, rules.hinges.size, 2):
        cost += element(rules.hinges, at + 1) * max(1 - element(rules.hinges, at) / participation, 0.0)
    return cost


@inline
def cubic(t: float) -> Weights:
    """The weights of the nodes 0 to 3 in a cubic interpolation at t."""
    low, high = t * (t - 1.0), (t - 2.0) * (t - 3.0)
    return (1.0 - t) * high * (1 / 6), t * high * 0.5, (3.0 - t) * low * 0.5, (t - 2.0) * low * (1 / 6)


@inline
def along(array: Floats, at: int, stride: int, weights: Weights) -> Lanes:
    low = multiply_add(load(array, at + stride), weights[1], load(array, at) * weights[0])
    return low + multiply_add(load(array, at + 3 * stride), weights[3], load(array, at + 2 * stride) * weights[2])


@inline
def even_stencil(place: float, count: int) -> tuple[int, Weights]:
    """The first of four evenly spaced nodes, and their weights; a straight line beyond the ends."""
    if place < 0:
        return 0, (1 - place, place, 0.0, 0.0)
    if place > count - 1:
        return count - STENCIL, (0.0, 0.0, count - 1 - place, place - (count - 2))
    first = min(max(int(place) - 1, 0), count - STENCIL)
    return first, cubic(place - first)


@inline
def uneven_stencil(nodes: Floats, point: float) -> tuple[int, Weights]:
    last, cell = nodes.size - 1, 0
    if point < nodes[0]:
        return even_stencil((point - nodes[0]) / (nodes[1] - nodes[0]), nodes.size)
    if point > nodes[last]:
        return even_stencil(last + (point - nodes[last]) / (nodes[last] - nodes[last - 1]), nodes.size)
    while cell < last and nodes[cell + 1] <= point:
        cell += 1
    first = min(max(cell - 1, 0), nodes.size - STENCIL)
    a, b, c, d = nodes[first], nodes[first + 1], nodes[first + 2], nodes[first + 3]
    low, high = (point - a) * (point - b), (point - c) * (point - d)
    return first, (
        (point - b) * high / ((a - b) * (a - c) * (a - d)),
        (point - a) * high / ((b - a) * (b - c) * (b - d)),
        (point - d) * low / ((c - d) * (c - a) * (c - b)),
        (point - c) * low / ((d - c) * (d - a) * (d - b)),
    )
