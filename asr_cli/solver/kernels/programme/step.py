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
    floor,
    load,
    maximum,
    minimum,
    multiply_add,
    splat,
    store,
    where_below,
)
from asr_cli.solver.kernels.layout import LANES, STENCIL, STENCIL_PARTS
from asr_cli.solver.kernels.programme.layout import Axes, Even, Outlook, Room, Rules
from asr_cli.solver.kernels.programme.orders import (
    ON_NODE,
    Weights,
    along,
    cost_a_share,
    cubic,
    even_stencil,
    list_orders,
    uneven_stencil,
)

CashStencil = tuple[int, bool, Weights]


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
                    value = along(tomorrow, start + row * width + gain, block, weights)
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
    """Where to read a total of cash: the first row, whether it is the only one, and else the weights of four rows."""
    place = (total - cash.first) / cash.step
    nearest = int(place + 0.5)
    if abs(place - nearest) < ON_NODE and 0 <= nearest < cash.size:
        return nearest, True, (1.0, 0.0, 0.0, 0.0)
    row, weights = even_stencil(place, cash.size)
    return row, False, weights


@inline
def _keep_stencils(shifts: Lanes, starts: Lanes, border: int, stencils: Floats, at: int) -> None:
    """Store the stencils of rows that begin at `starts`, and whose gains move by `shifts` nodes.

    Past the border, a row is all one line.
    """
    whole = minimum(maximum(floor(shifts) - 1.0, -border), border - STENCIL + 1)
    weights, part = cubic(shifts - whole), stencils.size // STENCIL_PARTS
    store(stencils, at, starts + whole)
    store(stencils, part + at, shifts)
    for node in range(STENCIL):
        store(stencils, (2 + node) * part + at, weights[node])


@inline
def _settled(
    axes: Axes, rules: Rules, room: Room, stride: int, cash: CashStencil, at: int, gain: int, strike: float
) -> Lanes:
    """The lesser of the losses from continuing and from ending, for a group of today's gains, by the stencil `at`.

    This is W in programme/plain.py. `strike` is the settlement price if the bank may end, and else 0.
    """
    stencils, part, (row, is_node, down) = room.stencils, room.stencils.size // STENCIL_PARTS, cash
    value, start = splat(math.inf), int(element(stencils, at)) + row * stride + gain
    across = (
        element(stencils, 2 * part + at),
        element(stencils, 3 * part + at),
        element(stencils, 4 * part + at),
        element(stencils, 5 * part + at),
    )
    if axes.cash.size:
        value = along(room.arrived, start, 1, across)
    if axes.cash.size and not is_node:
        value = multiply_add(along(room.arrived, start + stride, 1, across), down[1], value * down[0])
        value = multiply_add(along(room.arrived, start + 2 * stride, 1, across), down[2], value)
        value = multiply_add(along(room.arrived, start + 3 * stride, 1, across), down[3], value)
    if strike:
        gains = count_from(gain + element(stencils, part + at))
        earned = multiply_add(gains, axes.gains.step, axes.gains.first) * strike
        value = minimum(value, earned * where_below(0.0, earned, -rules.fee_on_gain, -rules.fee_on_loss))
    return value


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
    """Fill out[cash, gain] at a market node. Most rows try the same orders, so what each order adds is kept.

    A row's stencils are all made before any is used, since a processor is slow to read one lane of a fresh store.
    """
    price, probabilities = outlook.prices[average, spread], outlook.probabilities[average, spread]
    shocks, width, first = probabilities.size, out.shape[1], average * outlook.fixings.shape[1] + spread
    known, slack, kept, stride = 0, ON_NODE**2 * rules.most_budget, room.shifts.shape[1], width + 2 * border
    for shock in range(shocks):
        room.drifts[shock] = element(outlook.drifts, first + shock * outlook.gap)
    for row in range(cash.size):
        spent = element(cash, row)
        count = list_orders(rules, price, spent, room.orders)
        for number in range(count):
            order = element(room.orders, number)
            if number >= known or abs(order - room.shifts[number, shocks]) > slack:
                cost, known = cost_a_share(rules, order, price), max(known, number + 1)
                room.shifts[number, shocks] = order
                for shock in range(shocks):
                    at = first + shock * outlook.gap
                    room.shifts[number, shock] = _shift_by_order(outlook, axes.gains, at, order, cost)
            for shock in range(0, shocks, LANES):
                shifts = multiply_add(load(room.drifts, shock), spent, load(room.shifts, number * kept + shock))
                columns = multiply_add(count_from(shock), outlook.gap, spread)
                starts = multiply_add(columns, axes.cash.size * stride, border)
                _keep_stencils(shifts, starts, border, room.stencils, number * kept + shock)
        for number in range(count):
            order = element(room.orders, number)
            stencil, may_end = _cash_stencil(axes.cash, spent + order), spent + order >= rules.ends_from
            for gain in range(0, width, LANES):
                best, loss = load(out, row * width + gain) if number else splat(math.inf), splat(0.0)
                for shock in range(shocks):
                    strike = element(outlook.new_strikes, first + shock * outlook.gap) if may_end else 0.0
                    outcome = _settled(axes, rules, room, stride, stencil, number * kept + shock, gain, strike)
                    loss = multiply_add(outcome, element(probabilities, shock), loss)
                    store(room.outcomes, shock * LANES, outcome)
                if rules.gamma and any_below(loss, best):  # an order whose mean loss is no better cannot win
                    loss = _certainty_equivalent(room.outcomes, 0, LANES, probabilities, rules.gamma)
                store(out, row * width + gain, minimum(loss, best))


@inline
def _order_at_fixing(
    axes: Axes, outlook: Outlook, rules: Rules, room: Room, border: int, average: int, column: int, spent: float
) -> None:
    at, out = average * outlook.fixings.shape[1] + column, room.best[column]
    fixing, stride = element(outlook.fixings, at), out.size + 2 * border
    for number in range(list_orders(rules, fixing, spent, room.orders)):
        order = room.orders[number]
        shift = _shift_by_order(outlook, axes.gains, at, order, cost_a_share(rules, order, fixing))
        shifts, starts = splat(shift + spent * element(outlook.drifts, at)), splat(column * axes.cash.size * stride)
        _keep_stencils(shifts, starts + border, border, room.stencils, 0)
        strike = element(outlook.new_strikes, at) if spent + order >= rules.ends_from else 0.0
        stencil = _cash_stencil(axes.cash, spent + order)
        for gain in range(0, out.size, LANES):
            loss = _settled(axes, rules, room, stride, stencil, 0, gain, strike)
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
