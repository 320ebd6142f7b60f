"""An ASR's axes: the holdings, the spread, the average, and how far the last two go."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from asr_cli.model.problem import Problem
from asr_cli.solver.axes import RATIO, Axis, Extrapolated, Level, Width, average_axis, halvings, widenings
from asr_cli.solver.induction import Induction
from asr_cli.solver.lattices.average import LOWEST_SETTLEMENT, full_depth, is_cut_off
from asr_cli.solver.lattices.choosing import first_resolution, is_flat
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.lattices.spread import full_reach

_SENSITIVITY_TO_SPREAD = 0.005  # of fixed shares' holdings, since the shares due are a node whatever the market
_SENSITIVITY_AT_BOUND = 0.12  # past a bound the shares due stand still, so their rounding no longer averages out
_STILL = 0.001  # of what half a step a day would cost: changes this small come from rare paths alone
_LAST_STRETCH = 0.85  # of a depth that is cut off: a price that still moves below it has no limit


def _hidden_by_holdings(problem: Problem, first: Resolution, level: Level, changes: Sequence[float]) -> float:
    """An estimate of the error that stays hidden while the best holdings do not move.

    They can stay on the same nodes through several halvings, in two ways.

    Once a step's daily risk x = γ·σ·step nears 1, rounding a hedge costs about x²/24 a day in units of 1/γ, and no
    daily gain is worth much more than half a unit. And where nothing has moved yet, one step may be too dear to trade
    while half of one is not.

    A cost table's kinks are rounded to whole steps. Up to half a step of each is never made good, and that error
    wanders, so the changes say little of it.
    """
    step = Induction(problem, replace(first, inventory=int(level["inventory"]))).inventory.step
    risk, volume = problem.gamma * problem.dynamics.sigma * step, float(problem.volumes.mean())
    daily = min(risk**2 / 24, 0.5) * min(risk, 1) / problem.gamma if problem.gamma else 0.0
    half_step = float(replace(problem.cost, psi=0).per_share(step / 2 / volume)) * step / 2
    if max(map(abs, changes)) <= _STILL * half_step * len(problem.steps):
        daily += half_step
    largest = min(problem.order_limits.max(), problem.shares)
    hinges = problem.cost.table.hinges[1:].tolist() if problem.cost.table else []
    at_kinks = math.hypot(*(bend for knot, bend in hinges if knot * volume < largest)) * step / 2
    return daily * len(problem.steps) + at_kinks


def _width(problem: Problem, first: Resolution) -> Width:
    """The axis of the lattice's width: the reach, and with it the depth of a notional's fall.

    Where that depth is cut off, so is the axis. A friction that a termination price ends does not reach that far.
    One more far node bends the cubics through few averages, and that is most of what a width first seems to change.
    """
    reaches, depths, has_no_bottom = widenings(first.reach, full_reach(problem)), [first.depth], False
    if problem.settlement.fixed_notional:
        ends_sooner = problem.is_split and problem.termination_price > LOWEST_SETTLEMENT * problem.start.average
        deepest, has_no_bottom = full_depth(problem), is_cut_off(problem) and not ends_sooner
        depths = widenings(first.depth, deepest)
        if has_no_bottom:
            nearly = _LAST_STRETCH * deepest
            depths = [*(depth for depth in depths if depth < _LAST_STRETCH * nearly), nearly, deepest]
    count = len(depths) if has_no_bottom else max(len(reaches), len(depths))
    levels = [{"reach": reaches[: at + 1][-1], "depth": depths[: at + 1][-1]} for at in range(count)]
    name, ends_early = "depth" if has_no_bottom else "reach", has_no_bottom or problem.dynamics.lognormal
    return Width(name, levels, confirmed_by="average", is_cut_off=ends_early)


def axes(problem: Problem) -> list[Axis]:
    """The axes along which an ASR's lattice is refined.

    The tree has every path already, and a pinned grid of holdings stays as it is. Without an average axis, the boundary
    of early delivery falls between spreads by luck, so two changes are solved, and other holdings may undo them.
    """
    first = first_resolution(problem)
    # Three shocks misjudge a steep tail as few averages do, and may cause all of another axis's change.
    spread = Axis("spread", halvings("spread", first.spread), coupling=1.0 if first.spread < 0 else Axis.coupling)
    hidden = partial(_hidden_by_holdings, problem, first)
    inventory = Extrapolated("inventory", halvings("inventory", first.inventory), fewest=2, hidden=hidden)
    if problem.needs_average:
        market = [spread, _width(problem, first), average_axis(first.average)]
        if problem.is_hedging:
            market.append(Axis("reference", halvings("reference", 0), ratio=RATIO**2))  # its error is of fourth order
        if is_flat(problem):
            inventory = replace(inventory, too_coarse=math.inf)
        elif problem.settlement.has_kinks:
            inventory = replace(inventory, sensitivity=_SENSITIVITY_AT_BOUND)
    else:
        market = [] if problem.method.tree else [replace(spread, fewest=2), _width(problem, first)]
        inventory = replace(inventory, coupling=1.0, too_coarse=math.inf)
        if not problem.impact:  # which moves the spread with the holding
            inventory = replace(inventory, sensitivity=_SENSITIVITY_TO_SPREAD)
    return market if problem.method.inventory_steps else [*market, inventory]
