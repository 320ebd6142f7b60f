"""The Bellman step, the same for every lattice.

For each market node and holding h it finds

    min over targets h′ of  cost(h′ − h) + (1/γ)·log Σⱼ pⱼ·exp(γ·[exposure(h, h′)·changeⱼ + arrivedⱼ(h′)])

on LANES neighbouring nodes at once.

With losses measured from their least, expm1(γ·loss) is never negative and keeps its relative precision however small γ
is, and a candidate costs one multiply-add per shock. Neighbouring nodes share their arrival points, so each point is
exponentiated once, into a ring that moves along the spread axis. Where the exponential would overflow, a group of nodes
is done with logarithms.

Bisection needs a submodular loss, and each group proves that it has one. Let dⱼ be the slope of outcome j in h′, and s
the steepest fall of d per unit of price change. The certainty equivalent's cross derivative in (h, h′) is at most
γ·s·Var(change) under some reweighting of the shocks, and no variance exceeds range²/4. The cost's cross derivative is
at most minus its curvature. So γ·s·range²/4 ≤ curvature is enough.
"""

import math

from asr_cli.arrays import Floats
from asr_cli.solver.kernels.between import look_between
from asr_cli.solver.kernels.compiler import inline
from asr_cli.solver.kernels.elementary import LARGEST_EXPONENT, begin_log1p, end_log1p, expm1
from asr_cli.solver.kernels.lanes import (
    Lanes,
    any_below,
    element,
    load,
    maximum,
    minimum,
    multiply_add,
    prefetch,
    splat,
    store,
)
from asr_cli.solver.kernels.layout import (
    ALL_BETWEEN,
    LANES,
    ON_GRID,
    RING_SUMMARIES,
    TILT_EXTRAS,
    Move,
    Scratch,
    Trades,
)
from asr_cli.solver.kernels.search import ROUNDOFF, plan_visits, safe_rises, search
from asr_cli.solver.kernels.tilts import tilt
from asr_cli.solver.kernels.weights import weigh

_LEAST, _GREATEST, _FALL = range(RING_SUMMARIES)  # the ring's first rows; the targets follow


@inline
def _put(ring: Floats, row: int, width: int, slot: int, value: Lanes) -> None:
    """Store a value in the ring. The ring's first slot is repeated at its end, so that a load may straddle the seam."""
    store(ring, row * (width + LANES) + slot, value)
    if slot == 0:
        store(ring, row * (width + LANES) + width, value)


@inline
def _exponentiate(
    arrived: Floats, start: int, trades: Trades, gap: int, gamma: float, ring: Floats, width: int, slot: int
) -> None:
    """Bring LANES arrival points into the ring. The next shock's points are `gap` columns on."""
    targets, stride = trades.targets.size, arrived.shape[2]
    here, there = load(arrived, start), load(arrived, start + gap)
    least, greatest, fall, lead = here, here, splat(0.0), here - there
    noise = (abs(here) + abs(load(arrived, start + (targets - 1) * stride))) * ROUNDOFF
    for target in range(1, targets):
        at = start + target * stride
        prefetch(arrived, at + gap + 3 * LANES)
        here = load(arrived, at)
        least, greatest = minimum(least, here), maximum(greatest, here)
        before, lead = lead + noise, here - load(arrived, at + gap)
        fall = maximum(fall, (lead - before) * element(trades.per_step, target - 1))
    _put(ring, _LEAST, width, slot, least)
    _put(ring, _GREATEST, width, slot, greatest)
    _put(ring, _FALL, width, slot, fall)
    for target in range(targets):
        exponent = minimum((load(arrived, start + target * stride) - least) * gamma, LARGEST_EXPONENT)
        _put(ring, RING_SUMMARIES + target, width, slot, expm1(exponent))


@inline
def _fill_loss(trades: Trades, move: Move, target: int, shock: int) -> float:
    """The part of the day's loss that depends on the target, raised by `_fill_offset` so as not to be negative."""
    return _fill_offset(trades, move) - move.fill * trades.targets[target] * move.changes[shock]


@inline
def _fill_offset(trades: Trades, move: Move) -> float:
    return move.fill * trades.targets[-1] * move.changes[-1]


@inline
def _exponentiate_fills(trades: Trades, move: Move, gamma: float, fills: Floats) -> None:
    """Set fills[target, shock] to expm1(γ·`_fill_loss`), where that is finite."""
    shocks = move.changes.size
    for target in range(trades.targets.size):
        for shock in range(shocks):
            fills[target * shocks + shock] = gamma * _fill_loss(trades, move, target, shock)
    for at in range(0, trades.targets.size * shocks, LANES):
        store(fills, at, expm1(minimum(load(fills, at), LARGEST_EXPONENT)))


@inline
def _collect(scratch: Scratch, width: int, column: int, targets: int, move: Move, gamma: float, least: Lanes) -> None:
    """Copy a group's outcomes from the ring to `losses`, measured from the group's own least."""
    shocks, ring = move.changes.size, scratch.ring
    for shock in range(shocks):
        slot = (column + shock * move.gap) % width
        lift = expm1((load(ring, _LEAST * (width + LANES) + slot) - least) * gamma)
        factor = lift + 1.0
        for target in range(targets):
            loss = multiply_add(load(ring, (RING_SUMMARIES + target) * (width + LANES) + slot), factor, lift)
            if move.fill:
                fill = element(scratch.fills, target * shocks + shock)
                loss = multiply_add(loss, fill + 1.0, fill)
            store(scratch.losses, (target * shocks + shock) * LANES, loss)


@inline
def _collect_logs(
    arrived: Floats, start: int, trades: Trades, move: Move, gamma: float, least: Lanes, losses: Floats
) -> None:
    shocks = move.changes.size
    for target in range(trades.targets.size):
        for shock in range(shocks):
            loss = load(arrived, start + target * arrived.shape[2] + shock * move.gap) - least
            store(losses, (target * shocks + shock) * LANES, (loss + _fill_loss(trades, move, target, shock)) * gamma)


@inline
def _summarise(ring: Floats, width: int, column: int, move: Move) -> tuple[Lanes, Lanes, Lanes]:
    """The least and the greatest of a group's outcomes, and the steepest fall of a slope from one shock to the next."""
    shocks, least, greatest, fall = move.changes.size, splat(math.inf), splat(-math.inf), splat(0.0)
    for shock in range(shocks):
        slot = (column + shock * move.gap) % width
        least = minimum(least, load(ring, _LEAST * (width + LANES) + slot))
        greatest = maximum(greatest, load(ring, _GREATEST * (width + LANES) + slot))
        if shock < shocks - 1:
            fall = maximum(fall, load(ring, _FALL * (width + LANES) + slot))
    return least, greatest, fall


@inline
def _is_submodular(trades: Trades, move: Move, gamma: float, scale: Lanes, fall: Lanes) -> bool:
    """Whether the proof in this module's docstring shows that a group's loss is submodular.

    The cost must have curvature too, since without it ties would widen a bisection.
    """
    extent = least_change = move.changes[-1] - move.changes[0]
    for shock in range(1, move.changes.size):
        least_change = min(least_change, element(move.changes, shock) - element(move.changes, shock - 1))
    needed = (fall / least_change + move.fill) * scale * (gamma * extent**2 / 4)
    return trades.curvature > 0 and not any_below(trades.curvature, needed)


@inline
def _would_overflow(trades: Trades, move: Move, gamma: float, scale: Lanes, range_of_outcomes: Lanes) -> bool:
    extent = move.changes[-1] - move.changes[0]
    exposure = max(abs(move.exposure), abs(move.exposure - (1 - move.fill) * trades.held[-1]))
    beside_outcomes = trades.largest_cost + gamma * move.fill * trades.targets[-1] * extent
    exponent = multiply_add(range_of_outcomes, gamma, beside_outcomes) + scale * (gamma * exposure * extent)
    return any_below(LARGEST_EXPONENT, exponent)


@inline
def _write_back(
    scratch: Scratch, shocks: int, in_logs: bool, gamma: float, base: Lanes, values: Floats, choices: Floats, at: int
) -> None:
    """Turn what the search found for a group into values. `at` is the group's place in the first row."""
    _, rows, columns = values.shape
    found, halfway = scratch.found, scratch.losses  # which the search is done with
    if not in_logs:
        for place in range(0, 2 * rows * LANES, 2 * LANES):
            twos, ratio = begin_log1p(load(found, place))
            store(halfway, place, twos)
            store(halfway, place + LANES, ratio)
        for place in range(0, 2 * rows * LANES, 2 * LANES):
            store(found, place, end_log1p(load(halfway, place), load(halfway, place + LANES)))
    for row in range(rows):
        loss = load(found, 2 * row * LANES) + load(scratch.tilts, ((row + 1) * (shocks + TILT_EXTRAS) - 1) * LANES)
        prefetch(values, at + row * columns + 2 * LANES)
        store(values, at + row * columns, multiply_add(loss, 1 / gamma, base))
        if choices.size:
            store(choices, at + row * columns, load(found, (2 * row + 1) * LANES))


@inline
def step(
    arrived: Floats,
    trades: Trades,
    move: Move,
    gamma: float,
    values: Floats,
    choices: Floats,
    between: int,
    scratch: Scratch,
    begin: int,
    end: int,
) -> int:
    """Fill the groups of nodes from begin up to end, in `values` and (unless it is empty) `choices`.

    `arrived` is [average, target, arrival column], and is read up to one shock's gap past its end.
    Returns the effort: the candidates tried, with extra weight on those in logarithms.
    """
    rows, targets, shocks, columns = trades.held.size, trades.targets.size, move.changes.size, values.shape[2]
    halo = (shocks - 1) * move.gap
    width = (halo + 2 * LANES - 1) // LANES * LANES
    plan_visits(trades, scratch.visits, scratch.spans)
    if move.fill:
        _exponentiate_fills(trades, move, gamma, scratch.fills)

    tilted, tilted_in_logs, effort, ready = False, False, 0, 0
    for group in range(begin, end):
        average, column = group * LANES // columns, group * LANES % columns
        start = average * targets * arrived.shape[2]
        if group == begin or column == 0:
            ready = column
        while ready < column + halo + LANES:
            _exponentiate(arrived, start + ready, trades, move.gap, gamma, scratch.ring, width, ready % width)
            ready += LANES

        least, greatest, fall = _summarise(scratch.ring, width, column, move)
        scale = load(move.ratios, column) * move.averages[average] if move.ratios.size else splat(1.0)
        monotone = _is_submodular(trades, move, gamma, scale, fall)
        in_logs = _would_overflow(trades, move, gamma, scale, greatest - least)

        if group == begin or move.decays.size:
            weigh(move, average, column, scratch.probabilities)
        if move.ratios.size or not tilted or in_logs != tilted_in_logs:
            tilt(trades, move, scale * gamma, in_logs, scratch)
            tilted, tilted_in_logs = True, in_logs
        if not monotone:
            safe_rises(arrived, start + column, trades, shocks, move.gap, gamma, scratch.rises)
        if in_logs:
            _collect_logs(arrived, start + column, trades, move, gamma, least, scratch.losses)
        else:
            _collect(scratch, width, column, targets, move, gamma, least)
        effort += search(scratch, shocks, in_logs, trades, monotone)
        if between != ON_GRID:
            look_between(scratch, shocks, in_logs, trades, between == ALL_BETWEEN)

        base, at = least - _fill_offset(trades, move), average * rows * columns + column
        _write_back(scratch, shocks, in_logs or between != ON_GRID, gamma, base, values, choices, at)
    return effort
