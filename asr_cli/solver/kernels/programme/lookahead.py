"""A programme's best order in any state: one step of the recursion, from tomorrow's table."""

import math
from typing import Any

from numpy.typing import NDArray

from asr_cli.arrays import Floats
from asr_cli.solver.kernels.compiler import inline, kernel
from asr_cli.solver.kernels.lanes import element
from asr_cli.solver.kernels.layout import STENCIL
from asr_cli.solver.kernels.programme.layout import Axes, Queries, Rules
from asr_cli.solver.kernels.programme.orders import (
    ON_NODE,
    Weights,
    cost_a_share,
    even_stencil,
    list_orders,
    uneven_stencil,
)

Table = NDArray[Any]  # of 32-bit floats


@inline
def _read(
    table: Table, axes: Axes, start: int, averages: Weights, spreads: Weights, total: float, gain: float
) -> float:
    """`start` is the first of the nodes that the market's weights refer to."""
    _, columns, rows, width = table.shape
    row, down = even_stencil((total - axes.cash.first) / axes.cash.step, rows)
    first, across = even_stencil((gain - axes.gains.first) / axes.gains.step, axes.gains.size)
    value = 0.0
    for cash in range(STENCIL):
        if abs(down[cash]) > ON_NODE**2:
            a = b = c = d = 0.0
            for average in range(STENCIL):
                for spread in range(STENCIL):
                    at = start + ((average * columns + spread) * rows + row + cash) * width + first
                    weight = averages[average] * spreads[spread]
                    a, b = a + weight * element(table, at), b + weight * element(table, at + 1)
                    c, d = c + weight * element(table, at + 2), d + weight * element(table, at + 3)
            value += down[cash] * (a * across[0] + b * across[1] + c * across[2] + d * across[3])
    return value


@inline
def _certainty_equivalent(losses: Floats, probabilities: Floats, gamma: float) -> float:
    worst, total = -math.inf, 0.0
    for shock in range(probabilities.size):
        worst = max(worst, losses[shock])
    for shock in range(probabilities.size):
        total += probabilities[shock] * (math.exp(gamma * (losses[shock] - worst)) if gamma else losses[shock])
    return worst + math.log(total) / gamma if gamma else total


@kernel
def look_ahead(
    table: Table, axes: Axes, rules: Rules, queries: Queries, orders: Floats, losses: Floats, out: Floats
) -> None:
    """Fill out[0] with each state's value of continuing, and out[1] with its order. `losses` is room for [order,
    shock].
    """
    _, columns, rows, width = table.shape
    for state in range(queries.prices.size):
        price, spent = queries.prices[state], queries.spent[state]
        count = list_orders(rules, price, spent, orders[0])
        for number in range(count):
            orders[1, number] = cost_a_share(rules, orders[0, number], price)
        for shock in range(queries.probabilities.size):
            strike, start = queries.new_strikes[state, shock], 0
            averages = spreads = (0.0, 0.0, 0.0, 0.0)
            if rows:
                plane, averages = uneven_stencil(axes.averages, queries.new_averages[state, shock])
                place = (queries.new_spreads[state, shock] - axes.spreads.first) / axes.spreads.step
                column, spreads = even_stencil(place, columns)
                start = (plane * columns + column) * rows * width
            for number in range(count):
                total = spent + orders[0, number]
                bought = queries.bought[state] + orders[0, number] / (queries.fixings[state, shock] + orders[1, number])
                gain = bought - total / strike
                loss = _read(table, axes, start, averages, spreads, total, gain) if rows else math.inf
                if total >= rules.ends_from:
                    loss = min(loss, -gain * strike * (rules.fee_on_gain if gain > 0 else rules.fee_on_loss))
                losses[number, shock] = loss
        out[0, state] = math.inf
        for number in range(count):
            loss = _certainty_equivalent(losses[number], queries.probabilities, rules.gamma)
            if not loss >= out[0, state]:
                out[0, state], out[1, state] = loss, orders[0, number]
