"""The Bellman step of a programme, on LANES neighbouring gains at once.

For one of today's averages, tomorrow's table is first read at each arrival point, for all its cash and gains. An order
and a shock then move every gain by the same amount, so one set of cubic weights serves a whole row of them. A border on
the straight line beyond each end of a row spares that loop any test.
"""

import math

from asr_cli.arrays import Floats
from asr_cli.solver.kernels.compiler import inline, kernel
from asr_cli.solver.kernels.elementary import LARGEST_EXPONENT, log1p, rough_exp
from asr_cli.solver.kernels.lanes import (
    Lanes,
    any_below,
    count_from,
    element,
    load,
    maximum,
    minimum,
    multiply_add,
    splat,
    store,
    where_below,
)
from asr_cli.solver.kernels.layout import LANES, STENCIL
from asr_cli.solver.kernels.programme.layout import Axes, Even, Outlook, Room, Rules
from asr_cli.solver.kernels.programme.orders import (
    ON_NODE,
    Weights,
    cost_a_share,
    cubic,
    even_stencil,
    list_orders,
    uneven_stencil,
)

CashStencil = tuple[int, bool, Weights]


@inline
def _along(array: Floats, at: int, stride: int, weights: Weights) -> Lanes:
    low = multiply_add(load(array, at + stride), weights[1], load(array, at) * weights[0])
    return low + multiply_add(load(array, at + 3 * stride), weights[3], load(array, at + 2 * stride) * weights[2])


@inline
def _arrive(tomorrow: Floats, axes: Axes, outlook: Outlook, average: int, border: int, arrived: Floats) -> None:
    _, spreads, rows, width = tomorrow.shape
    block, gains, planes = rows * width, axes.gains.size, outlook.columns.shape[0]
    for column in range(outlook.fixings.shape[1]):
        first, shares = uneven_stencil(axes.averages, outlook.new_averages[average, column])
        for node in range(STENCIL):
            near, weights = even_stencil(outlook.columns[min(first + node, planes - 1), column], spreads)
            start, share = ((first + node) * spreads + near) * block, shares[node]
            for row in range(rows):
                out = (column * rows + row) * (width + 2 * border) + border
                for gain in range(0, width, LANES):
                    value = _along(tomorrow, start + row * width + gain, block, weights)
                    store(
                        arrived,
                        out + gain,
                        multiply_add(value, share, load(arrived, out + gain) if node else splat(0.0)),
                    )
        for row in range(rows):
            out = (column * rows + row) * (width + 2 * border) + border
            low, high = element(arrived, out), element(arrived, out + gains - 1)
            down, up = element(arrived, out + 1) - low, high - element(arrived, out + gains - 2)
            for gain in range(0, border, LANES):
                store(arrived, out - border + gain, multiply_add(count_from(gain - border), down, low))
                store(arrived, out + width + gain, multiply_add(count_from(width + gain - gains + 1), up, high))
            for gain in range(gains, width):
                arrived[out + gain] = high + up * (gain - gains + 1)


@inline
def _cash_stencil(cash: Even, total: float) -> CashStencil:
    """The first row, whether it is the only one, and else the weights of four."""
    place = (total - cash.first) / cash.step
    nearest = int(place + 0.5)
    if abs(place - nearest) < ON_NODE and 0 <= nearest < cash.size:
        return nearest, True, (1.0, 0.0, 0.0, 0.0)
    row, weights = even_stencil(place, cash.size)
    return row, False, weights


@inline
def _settle(
    axes: Axes,
    rules: Rules,
    room: Room,
    border: int,
    column: int,
    cash: CashStencil,
    shift: float,
    strike: float,
    out: int,
) -> None:
    """Fill room.outcomes[out:] with W at an arrival point, for today's gains moved by `shift` nodes.

    `strike` is K there if the bank may end, and else 0.
    """
    gains, width, rows, (row, is_node, down) = axes.gains, room.best.shape[1], axes.cash.size, cash
    stride = width + 2 * border
    whole = min(max(math.floor(shift) - 1, -border), border - STENCIL + 1)  # past the border, it is all one line
    across, start = cubic(shift - whole), (column * rows + row) * stride + border + whole
    for gain in range(0, width, LANES):
        value, at = splat(math.inf), start + gain
        if rows:
            value = _along(room.arrived, at, 1, across)
        if rows and not is_node:
            value = multiply_add(_along(room.arrived, at + stride, 1, across), down[1], value * down[0])
            value = multiply_add(_along(room.arrived, at + 2 * stride, 1, across), down[2], value)
            value = multiply_add(_along(room.arrived, at + 3 * stride, 1, across), down[3], value)
        if strike:
            earned = multiply_add(count_from(gain + shift), gains.step, gains.first) * strike
            value = minimum(value, earned * where_below(0.0, earned, -rules.fee_on_gain, -rules.fee_on_loss))
        store(room.outcomes, out + gain, value)


@inline
def _certainty_equivalent(losses: Floats, start: int, stride: int, probabilities: Floats, gamma: float) -> Lanes:
    total = splat(0.0)
    if not gamma:
        for shock in range(probabilities.size):
            total = multiply_add(load(losses, start + shock * stride), element(probabilities, shock), total)
        return total
    worst = load(losses, start)
    for shock in range(1, probabilities.size):
        worst = maximum(worst, load(losses, start + shock * stride))
    for shock in range(probabilities.size):
        weight = rough_exp(maximum((load(losses, start + shock * stride) - worst) * gamma, -LARGEST_EXPONENT))
        total = multiply_add(weight, element(probabilities, shock), total)
    return worst - log1p(maximum(1.0 / maximum(total, 1e-300) - 1.0, 0.0)) * (1 / gamma)


@inline
def _shift_by_order(outlook: Outlook, gains: Even, at: int, order: float, cost: float) -> float:
    """What an order adds to the gain, in nodes. `at` is the arrival point's flat index."""
    return order * (1 / (element(outlook.fixings, at) + cost) - 1 / element(outlook.new_strikes, at)) / gains.step


@inline
def _order_tonight(
    axes: Axes,
    outlook: Outlook,
    rules: Rules,
    room: Room,
    border: int,
    average: int,
    spread: int,
    cash: Floats,
    out: Floats,
) -> None:
    """Fill out[cash, gain] at a market node. Most rows try the same orders, so what each order adds is kept."""
    price, probabilities = outlook.prices[average, spread], outlook.probabilities[average, spread]
    shocks, width, first = probabilities.size, out.shape[1], average * outlook.fixings.shape[1] + spread
    known, slack = 0, ON_NODE**2 * rules.most_budget
    for row in range(cash.size):
        spent = element(cash, row)
        for number in range(list_orders(rules, price, spent, room.orders)):
            order, kept = element(room.orders, number), number * (shocks + 1)
            if number >= known or abs(order - element(room.shifts, kept + shocks)) > slack:
                cost, room.shifts[kept + shocks], known = (
                    cost_a_share(rules, order, price),
                    order,
                    max(known, number + 1),
                )
                for shock in range(shocks):
                    at = first + shock * outlook.gap
                    room.shifts[kept + shock] = _shift_by_order(outlook, axes.gains, at, order, cost)
            stencil, may_end = _cash_stencil(axes.cash, spent + order), spent + order >= rules.ends_from
            for shock in range(shocks):
                at = first + shock * outlook.gap
                shift = element(room.shifts, kept + shock) + spent * element(outlook.drifts, at)
                strike = element(outlook.new_strikes, at) if may_end else 0.0
                _settle(axes, rules, room, border, spread + shock * outlook.gap, stencil, shift, strike, shock * width)
            for gain in range(0, width, LANES):
                best = load(out, row * width + gain) if number else splat(math.inf)
                loss = _certainty_equivalent(room.outcomes, gain, width, probabilities, 0.0)
                if rules.gamma and any_below(loss, best):  # an order whose mean loss is no better cannot win
                    loss = _certainty_equivalent(room.outcomes, gain, width, probabilities, rules.gamma)
                store(out, row * width + gain, minimum(loss, best))


@inline
def _order_at_fixing(
    axes: Axes, outlook: Outlook, rules: Rules, room: Room, border: int, average: int, column: int, spent: float
) -> None:
    at, out = average * outlook.fixings.shape[1] + column, room.best[column]
    fixing = element(outlook.fixings, at)
    for number in range(list_orders(rules, fixing, spent, room.orders)):
        order = room.orders[number]
        shift = _shift_by_order(outlook, axes.gains, at, order, cost_a_share(rules, order, fixing))
        strike = element(outlook.new_strikes, at) if spent + order >= rules.ends_from else 0.0
        stencil = _cash_stencil(axes.cash, spent + order)
        _settle(axes, rules, room, border, column, stencil, shift + spent * element(outlook.drifts, at), strike, 0)
        for gain in range(0, out.size, LANES):
            loss = load(room.outcomes, gain)
            store(out, gain, minimum(loss, load(out, gain)) if number else loss)


@kernel
def programme_step(
    tomorrow: Floats,
    axes: Axes,
    outlook: Outlook,
    rules: Rules,
    same_day: bool,
    cash: Floats,
    border: int,
    values: Floats,
    room: Room,
    averages: tuple[int, int],
) -> None:
    """Fill `values` for a span of today's averages, at the nodes `cash`. The `axes` are tomorrow's, with no cash at
    maturity.
    """
    _, spreads, rows, width = values.shape
    for average in range(averages[0], averages[1]):
        if axes.cash.size:
            _arrive(tomorrow, axes, outlook, average, border, room.arrived)
        if not same_day:
            for spread in range(spreads):
                _order_tonight(axes, outlook, rules, room, border, average, spread, cash, values[average, spread])
            continue
        for row in range(rows):
            for column in range(outlook.fixings.shape[1]):
                _order_at_fixing(axes, outlook, rules, room, border, average, column, cash[row])
            for spread in range(spreads):
                probabilities, out = outlook.probabilities[average, spread], values[average, spread, row]
                for gain in range(0, width, LANES):
                    start, stride = spread * width + gain, outlook.gap * width
                    store(out, gain, _certainty_equivalent(room.best, start, stride, probabilities, rules.gamma))
