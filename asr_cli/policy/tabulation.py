"""Keeping a solve's decisions."""

from dataclasses import replace

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.problem import Problem
from asr_cli.policy.strategy import Strategy
from asr_cli.policy.tables import DayTables
from asr_cli.solver.induction import Induction
from asr_cli.solver.kernels.layout import Trades
from asr_cli.solver.lattices.resolution import Resolution

_MARGIN = 4.0  # daily deviations
_LARGEST_GAIN = float(np.finfo(np.float16).max)
_SMALLEST_GAIN = float(np.finfo(np.float16).smallest_subnormal)


def check_size(problem: Problem) -> None:
    """Raise TooLarge at once if even the coarsest policy is."""
    Induction(problem, Resolution(margin=_MARGIN)).check_size(with_policy=True)


def resolution_for(priced: Resolution) -> Resolution:
    """A price is corrected for a coarse market axis, and a policy cannot be."""
    return replace(priced, spread=max(priced.spread, 1), average=max(priced.average, 1), margin=_MARGIN)


def tabulate(problem: Problem, resolution: Resolution, first_order: float) -> Strategy:
    """The strategy on a given lattice, for a problem whose first order is known."""
    induction = Induction(problem, resolution)
    induction.check_size(with_policy=True)
    lattice, days = induction.lattice, []

    def record(day: int, trades: Trades, values: Floats, choices: Floats) -> None:
        spreads = lattice.spreads(day)
        choice = choices[:, :, : spreads.size].astype(np.min_scalar_type(trades.targets.size - 1))
        if day == 0:
            choice[lattice.start[0], 0] = np.abs(trades.targets - first_order).argmin()
        gain = np.empty((values.shape[0], 0, spreads.size))
        if problem.may_deliver(day):
            shares_due, loss = lattice.delivery(day, *lattice.nodes(day))
            delivering = loss[:, None] + problem.discounts[day] * problem.penalty(
                shares_due[:, None] - trades.held[:, None]
            )
            gain = (values[:, :, : spreads.size] - delivering) / problem.basis_point
            gain = np.copysign(np.abs(gain).clip(_SMALLEST_GAIN, _LARGEST_GAIN), gain)  # the sign must survive
        days.append(
            DayTables(lattice.averages(day), trades.held, spreads, trades.targets, choice, gain.astype(np.float16))
        )

    induction.run("Tabulating the policy of {}", record)
    return Strategy(problem, resolution, tuple(reversed(days)))
