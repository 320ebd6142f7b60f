"""A price to its tolerance, for any kind of contract."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from weakref import WeakKeyDictionary

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.failures import Overflow, Unsettled
from asr_cli.model.problem import Problem
from asr_cli.solver import threads
from asr_cli.solver.axes import Axis, lattice_at
from asr_cli.solver.combination import Estimate, combine, first_round
from asr_cli.solver.engines import Engine, axes, engine
from asr_cli.solver.induction import Outcome
from asr_cli.solver.lattices.average import LOWEST_SETTLEMENT
from asr_cli.solver.lattices.choosing import is_rough
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.lattices.work import slowdown

_MOST_WORK = 3e9  # states, about half a minute of one core; up to twice that for a tighter tolerance than usual
_RUNAWAY = 0.1  # notionals: where the market's nodes move a price this much, ever rarer falls set it
_SMALL_SHARE = 0.4  # of the tolerance, for a part that is cheap to refine: a mid, or a small difference

_outcomes: WeakKeyDictionary[Problem, dict[Resolution, Outcome]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Refined:
    """A refined price, with its error and the solves behind it.

    `price` and `error` are in currency. The error leaves out a pinned inventory grid's.
    """

    problem: Problem  # whose friction or price the `estimate` is of
    price: float
    error: float
    first_order: float
    resolution: Resolution  # one lattice that is about as good alone
    solved: Mapping[Resolution, Outcome]
    estimate: Estimate
    mid: float = 0.0  # the frictionless price, where that was refined apart


def coarsest(problem: Problem) -> Resolution:
    """The lattice on which a problem's refinement starts."""
    own = axes(problem)
    return lattice_at(own, [0] * len(own))


def _engine(problem: Problem, lattice: Resolution) -> Engine:
    with threads.laying_out:
        return engine(problem, lattice)


def solve(problem: Problem, lattices: Sequence[Resolution]) -> list[Outcome]:
    """Solve a problem on several lattices side by side, the largest first. No lattice of a problem is solved twice."""
    known = _outcomes.setdefault(problem, {})
    engines = {lattice: _engine(problem, lattice) for lattice in lattices if lattice not in known}
    new = sorted(engines, key=lambda lattice: -engines[lattice].work)
    for each in engines.values():
        each.check_size()
    task = f"Solving {{}}, pass {len(known) + 1}"
    jobs = [partial(engines[lattice].run, task, with_mid=problem.is_split) for lattice in new]
    known.update(zip(new, threads.side_by_side(jobs, hear_first=True), strict=True))
    if not all(math.isfinite(known[lattice].friction) for lattice in lattices):
        raise Overflow
    return [known[lattice] for lattice in lattices]


def coarse(problem: Problem, lattice: Resolution | None = None) -> Outcome:
    """The outcome of one solve, on the given lattice or else the coarsest."""
    return solve(problem, [lattice or coarsest(problem)])[0]


def converge(
    problem: Problem,
    own: Sequence[Axis],
    values: Callable[[Sequence[Resolution]], Floats],
    tolerance: float,
    effort: float = 0.0,
) -> Estimate:
    """The limit of values that each take one solve of the problem, with about this `effort`."""

    @cache
    def work_of(lattice: Resolution) -> float:
        each = _engine(problem, lattice)
        return each.work if each.fits() else math.inf

    patience = min(max(problem.default_tolerance_bp / problem.tolerance_bp, 1), 2)
    most_work = _MOST_WORK * patience * problem.method.work_share / slowdown(effort)
    return combine(own, values, work_of, tolerance, most_work, is_rough(problem))


def _first_order(problem: Problem, solved: Mapping[Resolution, Outcome], finest: Resolution) -> float:
    """The first order on the finest holdings, plus the change that the most values of a hedge period's mean make."""
    fullest, start = max(solved, key=lambda lattice: (lattice.reference, lattice.inventory)), problem.start
    if fullest.reference == finest.reference:
        return solved[finest].first_order
    change = solved[fullest].first_order - coarse(problem, replace(fullest, reference=finest.reference)).first_order
    least, most = problem.allowed_targets(start.day, np.array(start.held))
    return float(np.clip(start.held + solved[finest].first_order + change, least, most)) - start.held


def _limit(problem: Problem, own: Sequence[Axis], tolerance: float, less: Problem | None = None) -> Refined:
    """Refine the friction of a problem that is split, and otherwise its whole price.

    With `less`, refine the difference between that figure and the other problem's.
    """
    solved: dict[Resolution, Outcome] = {}
    first, *_ = outcomes = solve(problem, [lattice_at(own, index) for index in first_round(own)])
    # A price of many times the notional is not worth its last basis points, and floats may not hold them.
    notionals = max(min(abs(each.price) for each in outcomes) / problem.notional, 1)
    has_no_bottom = any(axis.name == "depth" for axis in own)

    def frictions(lattices: Sequence[Resolution]) -> Floats:
        solved.update(zip(lattices, solve(problem, lattices), strict=True))
        alike = [each.friction for at, each in solved.items() if at.inventory == lattices[0].inventory]
        if has_no_bottom and np.ptp(alike) > _RUNAWAY * notionals * problem.notional:
            raise Unsettled(problem, LOWEST_SETTLEMENT)
        others = [each.friction for each in solve(less, lattices)] if less else 0.0
        return (np.array([solved[lattice].friction for lattice in lattices]) - others)[:, None]

    estimate = converge(problem, own, frictions, tolerance * notionals, first.effort)
    if estimate.tails.get("depth", 0) > notionals * max(tolerance, problem.tolerance_bp * problem.basis_point):
        raise Unsettled(problem, LOWEST_SETTLEMENT)
    finest = max(solved, key=lambda lattice: (lattice.inventory, lattice.average, lattice.spread))
    price, resolution = estimate.values.item(), replace(estimate.lattice, inventory=finest.inventory)
    return Refined(problem, price, estimate.error, _first_order(problem, solved, finest), resolution, solved, estimate)


def _limit_like(problem: Problem, nearby: Refined, tolerance: float) -> Refined:
    """Refine a problem by its difference from a `nearby` one, which needs few solves where they are alike.

    The change of terms counts as one more axis. It may alter each of the `nearby` problem's changes as any axis may,
    and in proportion to what it does to the value itself.
    """
    known = nearby.estimate
    first = lattice_at(known.axes, [0] * len(known.axes))
    here, there = coarse(problem, first).friction, coarse(nearby.problem, first).friction
    if not abs(here - there) < abs(there):
        return _limit(problem, axes(problem), tolerance)
    own = [
        replace(axis, fewest=0, expected=(min(Axis.coupling, axis.sensitivity) + abs(here / there - 1)) * size)
        for axis, size in zip(known.axes, known.sizes, strict=True)
    ]
    change = _limit(problem, own, _SMALL_SHARE * tolerance, nearby.problem)
    price, error = known.values.item() + change.price, math.hypot(known.error, change.error)
    return replace(
        change, price=price, error=error, resolution=nearby.resolution, estimate=known, problem=nearby.problem
    )


def refine(problem: Problem, share: float = 1.0, like: Refined | None = None) -> Refined:
    """The price within a `share` of its tolerance, or as near as the limits of work and memory allow.

    With an average axis, most of a lattice's error is in the frictionless price, which needs no holdings. So that is
    refined alone, and then the *friction*: what costs, limits and risk add to it on the same nodes. `like` is the
    refinement of the same deal at another discount.
    """
    tolerance, mid, mid_error = share * problem.tolerance_bp * problem.basis_point, 0.0, 0.0
    if problem.is_split:
        try:
            refined = refine(problem.frictionless(), _SMALL_SHARE * share)
        except Unsettled as failure:
            raise Unsettled(problem, failure.lowest) from None
        mid, mid_error = refined.price, refined.error
        tolerance = math.sqrt(tolerance**2 - min(mid_error, _SMALL_SHARE * tolerance) ** 2)
    rest = _limit_like(problem, like, tolerance) if like else _limit(problem, axes(problem), tolerance)
    return replace(rest, price=mid + rest.price, error=math.hypot(mid_error, rest.error), mid=mid)
