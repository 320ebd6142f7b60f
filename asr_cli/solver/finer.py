"""A price beyond every lattice that its refinement solved, to hold that price and its error estimate against."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from asr_cli.model.problem import Problem
from asr_cli.solver.axes import RATIO
from asr_cli.solver.engines import axes, engine
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.refinement import Refined, coarsest, refine, solve

_WIDER = 1.1  # than the widest lattice solved, which is itself a check on a narrower one
_SPACINGS = ("spread", "average", "gain", "reference", "inventory")
_SHARES = (0.02, 0.2, 1.0, 1.0)  # of the work allowed, that each of the plans may take
_MID_SHARE = 0.25  # of the tolerance

Plan = dict[Resolution, float]  # each lattice's weight


def _added(base: Resolution, changes: list[tuple[Mapping[str, Any], Mapping[str, Any]]]) -> Plan:
    """The plan that gives the price on `base`, plus each change from some fields to others.

    The change of the holdings is extrapolated.
    """
    plan = defaultdict[Resolution, float](float, {base: 1.0})
    for before, after in changes:
        finer, more = replace(base, **after), ("inventory" in after) / (RATIO - 1)
        plan[finer] += 1 + more
        plan[replace(finer, inventory=finer.inventory - 1)] -= more
        plan[replace(base, **before)] -= 1
    return {lattice: weight for lattice, weight in plan.items() if abs(weight) > 1e-9}


def _plans(problem: Problem, refined: Refined) -> Iterator[Plan]:
    """The plans for a finer price, most thorough first.

    They make every axis two levels finer at once, or one; or else the market and the holdings apart; or each axis
    alone.
    """
    names = [axis.name for axis in axes(problem) if axis.name in _SPACINGS]
    finest = {name: max(getattr(each, name) for each in refined.solved) for name in (*names, "reach", "depth")}
    wider = {name: finest[name] * _WIDER for name in ("reach", "depth")}
    base = replace(refined.resolution, inventory=max(refined.resolution.inventory - 2, coarsest(problem).inventory))
    market = {name: finest[name] + 1 for name in names if name != "inventory"}
    holdings = {name: finest[name] + 1 for name in names if name == "inventory"}
    averages = {name: finest[name] for name in names if name == "average"}  # a width is measured on the finest
    yield _added(base, [({}, wider | {name: finest[name] + 2 for name in names})])
    yield _added(base, [({}, wider | market | holdings)])
    yield _added(base, [({}, wider | market), ({}, holdings)])
    alone = [(averages if name in averages else {}, {name: level}) for name, level in market.items()]
    yield _added(base, [({}, wider | averages), ({}, holdings), *alone])


def _finer(problem: Problem, refined: Refined, most_work: float) -> float | None:
    for plan, share in zip(_plans(problem, refined), _SHARES, strict=True):
        engines = [engine(problem, each) for each in plan if each not in refined.solved]
        if all(each.fits() for each in engines) and sum(each.work for each in engines) <= share * most_work:
            return sum(plan[at] * each.friction for at, each in zip(plan, solve(problem, list(plan)), strict=True))
    return None


def finer_price(problem: Problem, refined: Refined, most_work: float) -> float | None:
    """The price on finer lattices than its refinement solved, or None if that is too much work.

    A mid that was refined apart gets a finer solve of its own.
    """
    finer = _finer(problem, refined, most_work)
    if finer is None or not problem.is_split:
        return finer
    mid = problem.frictionless()
    finer_mid = _finer(mid, refine(mid, _MID_SHARE), most_work)
    return None if finer_mid is None else finer + finer_mid
