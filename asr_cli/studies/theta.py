"""The function θ of Guéant, Pu and Royer (arXiv 1312.5617), at any holdings and spreads."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from asr_cli.arrays import Floats
from asr_cli.errors import InputError
from asr_cli.model.problem import ROUNDING, Problem
from asr_cli.policy.asr import MARGIN, resolution_for
from asr_cli.pricing.advice import advised
from asr_cli.scenario import rules
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.induction import Induction
from asr_cli.solver.kernels.layout import Trades
from asr_cli.solver.lattices.spread import SpreadLattice
from asr_cli.solver.refinement import refine

_WIDEST_SPREAD = 100.0


def _states(problem: Problem, day: ArrayLike, remaining: ArrayLike, spread: ArrayLike) -> list[Floats]:
    try:
        days, left, spreads = np.broadcast_arrays(*(np.asarray(each, float) for each in (day, remaining, spread)))
    except (TypeError, ValueError):
        raise InputError("day, remaining and spread: are not numbers, or arrays that broadcast together.") from None
    for name, is_good, fix in (
        ("day", np.isin(days, range(problem.days + 1)), f"a whole number from 0 to {problem.days}"),
        ("remaining", (left >= 0) & (left <= problem.shares), f"from 0 to {problem.shares:,.0f} shares"),
        ("spread", np.abs(spreads) <= _WIDEST_SPREAD, f"at most {_WIDEST_SPREAD:g} daily deviations either way"),
    ):
        if not is_good.all():
            raise InputError(f"{name}: has a value outside the model. Give {fix}.")
    return [days, left, spreads]


def _waiting(lattice: SpreadLattice, day: int, nodes: Floats, values: Floats, held: Floats, spreads: Floats) -> Floats:
    """What going on costs over a delivery at once without a penalty, from a day's table."""
    from scipy.interpolate import RectBivariateSpline  # slow to import

    problem, own = lattice.problem, lattice.spreads(day)
    table = values[0, :, : own.size] - lattice.delivery(day, *lattice.nodes(day))[1]
    if nodes.size == 1:
        nodes, table = np.append(nodes, nodes + 1), np.repeat(table, 2, axis=0)
    found = RectBivariateSpline(nodes, own, table, kx=1).ev(held, spreads)
    return np.where(held < problem.least_held[day] - ROUNDING * problem.shares, np.inf, found)


def theta(scenario: Scenario, day: ArrayLike, remaining: ArrayLike, spread: ArrayLike) -> Floats:
    """The paper's θ_n(q, Z) in currency, from one solve; infinite where the contract can no longer be completed."""
    rules.check_for_pricing(scenario)
    problem = scenario.problem
    if problem.needs_average or problem.impact or problem.lookback:
        raise scenario.origin.refusal(
            "",
            "θ is a function of the shares left and the spread only in the paper's model: fixed `shares`, normal "
            "dynamics, and no collar, lookback or permanent impact. For another contract, use `value`.",
        )
    days, left, spreads = _states(problem, day, remaining, spread)
    is_complete = (left <= ROUNDING * problem.shares) | (not problem.penalty.forbidden)
    found = np.where(problem.rights[days.astype(int), 0] & is_complete, problem.penalty(left), np.inf)

    def record(lattice: SpreadLattice, day: int, trades: Trades, values: Floats, _: Floats) -> None:
        if (rows := days == day).any():
            waiting = _waiting(lattice, day, trades.held, values, problem.shares - left[rows], spreads[rows])
            found[rows] = np.minimum(found[rows], waiting)

    with advised(scenario):
        resolution = resolution_for(problem, refine(problem).resolution)
        # A price averages out the errors between spreads, and a single state does not.
        wide = replace(resolution, margin=MARGIN + float(np.abs(spreads).max(initial=0)), spread=resolution.spread + 2)
        induction = Induction(problem, wide)
        induction.check_size()
        induction.run("Solving {}", record)
    return found[()]
