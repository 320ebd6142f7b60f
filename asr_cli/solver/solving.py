"""From a scenario to its policy."""

from dataclasses import replace

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.day_policy import DayPolicy
from asr_cli.solver.induction import Induction
from asr_cli.solver.layout import Trades
from asr_cli.solver.limits import check_size
from asr_cli.solver.policy import Policy
from asr_cli.solver.price import Price
from asr_cli.solver.pricing import describe
from asr_cli.solver.refinement import refine
from asr_cli.solver.resolution import Resolution

_POLICY_MARGIN = 4.0  # daily deviations
_LARGEST_GAIN = float(np.finfo(np.float16).max)
_SMALLEST_GAIN = float(np.finfo(np.float16).smallest_subnormal)


def solve(scenario: Scenario) -> Policy:
    """The policy, with the same price as `price` gives."""
    check_size(Induction(scenario, Resolution(margin=_POLICY_MARGIN)), with_policy=True)
    refined = refine(scenario)
    settled = refined.resolution
    # A price is corrected for a coarse market axis, and a policy cannot be.
    resolution = replace(settled, spread=max(settled.spread, 1), average=max(settled.average, 1), margin=_POLICY_MARGIN)
    return tabulate(scenario, describe(scenario, refined), resolution)


def tabulate(scenario: Scenario, known: Price, resolution: Resolution) -> Policy:
    """The policy on a given lattice, for a scenario whose price and first order are known."""
    induction = Induction(scenario, resolution)
    check_size(induction, with_policy=True)
    lattice, days = induction.lattice, []

    def record(day: int, trades: Trades, values: Floats, choices: Floats) -> None:
        ruler = lattice.ruler(day)
        choice = choices[:, :, : ruler.nodes].astype(np.min_scalar_type(trades.targets.size - 1))
        if day == 0:
            choice[lattice.start[0], 0] = np.abs(trades.targets - known.first_order).argmin()
        gain = np.empty((values.shape[0], 0, ruler.nodes))
        if scenario.schedule.may_deliver(day):
            rows = slice(-1 if scenario.penalty.forbidden else 0, None)
            shares_due, loss = lattice.delivery(day)
            delivering = loss[:, None] + scenario.penalty(shares_due[:, None] - trades.held[rows, None])
            gain = (values[:, rows, : ruler.nodes] - delivering) / scenario.basis_point
            gain = np.copysign(np.abs(gain).clip(_SMALLEST_GAIN, _LARGEST_GAIN), gain)  # the sign must survive
        spreads = ruler.spreads()
        days.append(
            DayPolicy(lattice.averages(day), trades.held, spreads, trades.targets, choice, gain.astype(np.float16))
        )

    induction.run(f"Tabulating the policy of {scenario.name}", record)
    return Policy(scenario, known, resolution, tuple(reversed(days)))
