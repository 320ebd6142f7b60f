"""Folding each holding's exposure to the day's move into the weights of the shocks.

`tilts` is [row, shocks and TILT_EXTRAS, lane]. Let xⱼ ≥ 0 be γ times the row's loss on shock j, less the least of them.
A row has the weights pⱼ·exp(xⱼ), then their sum less 1, then that least. In logarithms it has log pⱼ plus γ times the
loss, and then zeros.
"""

import math

from asr_cli.solver.kernels.compiler import inline
from asr_cli.solver.kernels.elementary import expm1, log1p
from asr_cli.solver.kernels.lanes import Lanes, element, load, multiply_add, splat, store
from asr_cli.solver.kernels.layout import LANES, TILT_EXTRAS, Move, Scratch, Trades

_SAME_STEP = 1e-12  # relative


@inline
def _exposure(trades: Trades, move: Move, row: int) -> float:
    return move.exposure - (1 - move.fill) * element(trades.held, row)


@inline
def _tilt_outwards(trades: Trades, move: Move, scale: Lanes, scratch: Scratch, first: int, direction: int) -> None:
    """Fill the tilts of the rows from `first` on in one direction, whose exposure has one sign and grows.

    Evenly spaced rows multiply each weight by the same factor.
    """
    shocks, tilts, factors = move.changes.size, scratch.tilts, scratch.factors
    stride, best = (shocks + TILT_EXTRAS) * LANES, move.changes[shocks - 1 if direction > 0 else 0]
    row, before, last_step, excess = first, 0.0, math.inf, splat(0.0)
    while 0 <= row < trades.held.size:
        exposure = _exposure(trades, move, row)
        step, before, at = exposure - before, exposure, row * stride
        if not abs(step - last_step) <= _SAME_STEP * abs(step):
            last_step = step
            for shock in range(shocks):
                store(factors, shock * LANES, expm1(scale * (step * (element(move.changes, shock) - best))))
        added = splat(0.0)
        for shock in range(shocks):
            place = at + shock * LANES
            weight = (
                load(scratch.probabilities, shock * LANES) if row == first else load(tilts, place - direction * stride)
            )
            gained = weight * load(factors, shock * LANES)
            store(tilts, place, weight + gained)
            added = added + gained
        excess = excess + added
        store(tilts, at + shocks * LANES, excess)
        store(tilts, at + (shocks + 1) * LANES, scale * (exposure * best))
        row += direction


@inline
def _tilt_in_logs(trades: Trades, move: Move, scale: Lanes, scratch: Scratch) -> None:
    shocks, tilts, logarithms = move.changes.size, scratch.tilts, scratch.factors
    for at in range(0, shocks * LANES, LANES):
        store(logarithms, at, 0.0 - log1p(1.0 / load(scratch.probabilities, at) - 1.0))
    for row in range(trades.held.size):
        at, exposure = row * (shocks + TILT_EXTRAS) * LANES, scale * _exposure(trades, move, row)
        for shock in range(shocks):
            weight = multiply_add(exposure, move.changes[shock], load(logarithms, shock * LANES))
            store(tilts, at + shock * LANES, weight)
        store(tilts, at + (shocks + 1) * LANES, splat(0.0))


@inline
def tilt(trades: Trades, move: Move, scale: Lanes, in_logs: bool, scratch: Scratch) -> None:
    """Fill `scratch.tilts`, from its `probabilities`. `scale` is γ times what multiplies `move.changes`."""
    if in_logs:
        _tilt_in_logs(trades, move, scale, scratch)
        return
    turn = 0  # the first row that loses when the price falls
    while turn < trades.held.size and _exposure(trades, move, turn) > 0:
        turn += 1
    for downwards in range(2):
        _tilt_outwards(trades, move, scale, scratch, turn - downwards, 1 - 2 * downwards)
