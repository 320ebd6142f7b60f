"""A programme's best order in any state: one step of the recursion, from tomorrow's table."""

import math
from typing import Any

from numpy.typing import NDArray

from asr_cli.arrays import Floats
from asr_cli.solver.kernels.compiler import inline, kernel
from asr_cli.solver.kernels.lanes import element, multiply_add, splat, store
from asr_cli.solver.kernels.layout import LANES, STENCIL
from asr_cli.solver.kernels.programme.layout import Axes, Queries, Rules
from asr_cli.solver.kernels.programme.orders import (
    Weights,
    along,
    cost_a_share,
    even_stencil,
    list_orders,
    uneven_stencil,
)

Table = NDArray[Any]  # of 32-bit floats


@inline
def _at_market(table: Table, axes: Axes, average: float, spread: float, rows: tuple[int, int], block: Floats) -> None:
    """Fill a span of the rows of block[cash, gain] from the table, at one average and spread."""
    _, columns, all_rows, width = table.shape
    plane, averages = uneven_stencil(axes.averages, average)
    column, spreads = even_stencil((spread - axes.spreads.first) / axes.spreads.step, columns)
    for place in range(rows[0] * width, rows[1] * width, LANES):
        at, total = min(place, rows[1] * width - LANES), splat(0.0)
        for node in range(STENCIL):
            start = ((plane + node) * columns + column) * all_rows * width + at
            total = multiply_add(along(table, start, all_rows * width, spreads), averages[node], total)
        store(block, at, total)


@inline
def _cash_stencil(axes: Axes, total: float) -> tuple[int, Weights]:
    return even_stencil((total - axes.cash.first) / axes.cash.step, axes.cash.size)


@inline
def _read(block: Floats, axes: Axes, total: float, gain: float) -> float:
    row, down = _cash_stencil(axes, total)
    first, across = even_stencil((gain - axes.gains.first) / axes.gains.step, axes.gains.size)
    value = 0.0
    for cash in range(STENCIL):
        at, on_row = (row + cash) * axes.gains.size + first, 0.0
        for node in range(STENCIL):
            on_row += across[node] * element(block, at + node)
        value += down[cash] * on_row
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
    table: Table, axes: Axes, rules: Rules, queries: Queries, orders: Floats, losses: Floats, block: Floats, out: Floats
) -> None:
    """Fill out[0] with each state's value of continuing, and out[1] with its order.

    `losses` is room for [order, shock], and `block` for the table at one market node.
    """
    rows = axes.cash.size
    for state in range(queries.prices.size):
        price, spent = queries.prices[state], queries.spent[state]
        count, lowest, highest = list_orders(rules, price, spent, orders[0]), rows, 0
        for number in range(count):
            orders[1, number] = cost_a_share(rules, orders[0, number], price)
            row = _cash_stencil(axes, spent + orders[0, number])[0]
            lowest, highest = min(lowest, row), max(highest, row + STENCIL)
        for shock in range(queries.probabilities.size):
            strike = queries.new_strikes[state, shock]
            if rows:
                average, spread = queries.new_averages[state, shock], queries.new_spreads[state, shock]
                _at_market(table, axes, average, spread, (lowest, highest), block)
            for number in range(count):
                total = spent + orders[0, number]
                bought = queries.bought[state] + orders[0, number] / (queries.fixings[state, shock] + orders[1, number])
                gain = bought - total / strike
                loss = _read(block, axes, total, gain) if rows else math.inf
                if total >= rules.ends_from:
                    loss = min(loss, -gain * strike * (rules.fee_on_gain if gain > 0 else rules.fee_on_loss))
                losses[number, shock] = loss
        out[0, state] = math.inf
        for number in range(count):
            loss = _certainty_equivalent(losses[number], queries.probabilities, rules.gamma)
            if not loss >= out[0, state]:
                out[0, state], out[1, state] = loss, orders[0, number]
