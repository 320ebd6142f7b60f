"""Keeping a solve's decisions."""

from dataclasses import replace

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.problem import ROUNDING, Problem
from asr_cli.model.programme import Programme
from asr_cli.policy import programme
from asr_cli.policy.strategy import Strategy
from asr_cli.policy.tables import DayTables
from asr_cli.solver.engines import engine
from asr_cli.solver.induction import Induction
from asr_cli.solver.kernels.layout import Trades
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.refinement import coarsest

AnyStrategy = Strategy | programme.ProgrammeStrategy

_MARGIN = 4.0  # daily deviations
_SMALL, _LARGE = 3e6, 1e8  # states
_STEPS_A_LIMIT = 4  # an order is off by up to a fifth of a step between holdings
_MOST_PARTS = 32  # of a step between two targets, that a stored choice tells apart
_CODES = 1 << 16
_LARGEST_GAIN = float(np.finfo(np.float16).max)
_SMALLEST_GAIN = float(np.finfo(np.float16).smallest_subnormal)


def check_size(problem: Problem) -> None:
    """Raise TooLarge at once if even the coarsest policy is."""
    engine(problem, replace(coarsest(problem), spread=0, margin=_MARGIN)).check_size(with_policy=True)


def resolution_for(problem: Problem, priced: Resolution) -> Resolution:
    """A price is corrected for a coarse market axis, and a policy cannot be. But it looks between its holdings."""
    if isinstance(problem, Programme):
        return programme.resolution_for(problem, priced)
    finer = replace(
        priced, spread=max(priced.spread, 1), average=max(priced.average, coarsest(problem).average + 1), margin=_MARGIN
    )
    as_priced, fewer = Induction(problem, finer), replace(finer, inventory=finer.inventory - 1)
    is_coarse = 2 * as_priced.inventory.step * _STEPS_A_LIMIT > problem.order_limits.max() * (1 + ROUNDING)
    if problem.method.inventory_steps or as_priced.states <= (_LARGE if is_coarse else _SMALL):
        return finer
    return fewer if Induction(problem, fewer).states <= _LARGE else replace(fewer, spread=max(priced.spread, 0))


def _gains(induction: Induction, day: int, held: Floats, values: Floats) -> Floats:
    """DayTables.gain."""
    problem, lattice = induction.problem, induction.lattice
    if not problem.may_deliver(day):
        return values[:, :0]
    prices, averages = lattice.nodes(day)
    shares_due, loss = lattice.delivery(day, prices[:, None], averages[:, None], held[:, None])
    delivering = loss + problem.discounts[day] * problem.penalty(shares_due - held[:, None])
    gains = (values - delivering) / problem.basis_point
    return np.copysign(np.abs(gains).clip(_SMALLEST_GAIN, _LARGEST_GAIN), gains)  # the sign must survive


def tabulate(problem: Problem, resolution: Resolution, first_order: float) -> AnyStrategy:
    """The strategy on a given lattice, for a problem whose first order is known."""
    if isinstance(problem, Programme):
        return programme.tabulate(problem, resolution)
    induction = Induction(problem, resolution)
    induction.check_size(with_policy=True)
    lattice, start, days = induction.lattice, problem.start, []
    parts = 1 if problem.method.inventory_steps else min(_MOST_PARTS, _CODES // induction.inventory.targets)

    def record(day: int, trades: Trades, values: Floats, choices: Floats) -> None:
        spreads, count = lattice.spreads(day), trades.targets.size
        targets = np.interp(np.arange((count - 1) * parts + 1) / parts, np.arange(count), trades.targets)
        choice = np.rint(choices[:, :, : spreads.size] * parts).astype(np.uint16)
        if day == start.day:
            nearest, row = (
                np.abs(targets - start.held - first_order).argmin(),
                np.abs(trades.held - start.held).argmin(),
            )
            choice[lattice.start[0], row], targets[nearest] = nearest, start.held + first_order
        gain = _gains(induction, day, trades.held, values[:, :, : spreads.size]).astype(np.float16)
        days.append(DayTables(lattice.averages(day), trades.held, spreads, targets, choice, gain))

    induction.run("Tabulating the policy of {}", record)
    days += days[-1:] * start.day  # which are never read
    follows_due = parts > 1 and problem.settlement.fixed_notional
    return Strategy(problem, resolution, tuple(reversed(days)), induction.inventory.step / 2 * (parts > 1), follows_due)
