"""The whole recursion in plain NumPy: for reading, and for checking the kernels. It tries every order.

On the evening of day n the state is the holding h, the average A of the fixings so far, and the price S. Let V(n) be
the certainty equivalent of the loss still to come if the bank does not deliver tonight, with shares marked to market
and money discounted to the start by P. With I initial shares, growth g, dividend d and a shock ε,

    S′ = `Problem.next_price`(S, ε)         A′ = A + (S′ − A) / (n + 1)

    V(n, h, A, S) = min over h′ of  P(n+1)·cost(h′ − h) + CE[ −P(n+1)·(h − I)·(S′ + d − g·S) + W(n+1, h′, A′, S′) ]

    W(n, h, A, S) = the least of V(n, h, A, S) and, on each average that the day allows,
                    P(n)·[ (D − I)·S − payment + prepayment + ℓ(D − h) ],  with D the shares due,
                    and the best notional if it is flexible

where CE[X] = (1/γ)·log E[exp(γ·X)], V is infinite at maturity, and under skew the size of ε depends on S. The price is
W at the start, plus `Problem.opening_loss`. This is section 3 of Guéant, Pu and Royer (arXiv 1312.5617), before its
change of variables.

With permanent impact G (their section 4), S leaves the impact out and the fixing is S′ + G(h′). The order fills
through the day, so that part of it bears the day's move, and the fill has a noise of its own.

Below a termination price, W is that of a bank without frictions. After a hedge period of H fixings, the average counts
n − H of them; lattices/hedge.py has the period itself.

V is kept on a grid of holdings, averages and spreads Z = `Dynamics.spread`(S, A), and interpolated between them.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.dynamics import dividend_paid
from asr_cli.model.problem import ROUNDING, Problem
from asr_cli.model.settlement import next_average
from asr_cli.model.shocks import Shocks
from asr_cli.solver.lagrange import weights

Settled = Callable[[int, float, Floats, Floats, Floats], Floats]


class Grid(NamedTuple):
    """A day's nodes, the holdings that it may choose for the next day, and its step's shocks. Each ascends."""

    held: Floats
    averages: Floats
    spreads: Floats
    targets: Floats
    shocks: Shocks


def certainty_equivalent(losses: Floats, probabilities: Floats, gamma: float) -> Floats:
    """The certainty equivalent of the losses, over their last axis."""
    worst = losses.max(axis=-1)
    shortfall = losses - worst[..., None]
    return worst + (
        np.log1p(np.expm1(gamma * shortfall) @ probabilities) / gamma if gamma else shortfall @ probabilities
    )


def best_delivery(problem: Problem, day: int, held: float, price: Floats, averages: tuple[Floats, Floats]) -> Floats:
    """The least loss from delivering on the day's average or the day before's; infinite if the bank may not."""
    best = np.full(np.shape(price), np.inf)
    for allowed, average in zip(problem.rights[day], averages, strict=True):
        due, loss = problem.delivery(day, price, average, held)
        if allowed and not (problem.penalty.forbidden and held < problem.shares * (1 - ROUNDING)):
            best = np.minimum(best, loss + problem.discounts[day] * problem.penalty(due - held))
    return best


def _settled(problem: Problem, grids: Mapping[int, Grid]) -> Settled:
    """The function W of the module's recursion, found by solving for V on every day."""
    dynamics, tables = problem.dynamics, dict[int, Floats]()
    if problem.terminates:
        kept = np.array([problem.start.held])
        mid = _settled(problem.frictionless(), {day: grids[day]._replace(held=kept, targets=kept) for day in grids})

    def settled(day: int, held: float, price: Floats, average: Floats, previous_average: Floats) -> Floats:
        best = best_delivery(problem, day, held, price, (average, previous_average))
        if day < problem.days:
            grid = grids[day]
            plane = np.tensordot(weights(grid.held, np.array(held), order=2), tables[day], axes=1)
            across = weights(grid.averages, average) @ plane * weights(grid.spreads, dynamics.spread(price, average))
            best = np.minimum(best, across.sum(axis=-1))
        if problem.terminates and day > problem.start.day:
            return np.where(problem.closes_out(price), mid(day, held, price, average, previous_average), best)
        return best

    for day in reversed(problem.steps):
        grid, discount = grids[day], problem.discounts[day + 1]
        average = grid.averages[:, None, None]  # arrays are [held, average, spread, shock]
        now = dynamics.shifted(average, grid.spreads[:, None])
        then = problem.next_price(day, now, grid.shocks.values)
        gain = then + dividend_paid(then, problem.dividends[day]) * dynamics.lognormal - problem.growths[day] * now
        least, most = problem.allowed_targets(day, grid.held)
        best = np.full((grid.held.size, *now.shape[:2]), np.inf)
        for target in grid.targets:
            order = target - grid.held
            new_average = next_average(problem.settlement.averaged(day), average, then + problem.impact_of(target))
            exposure = grid.held + problem.fills[day] * order - problem.settlement.initial_shares
            losses = settled(day + 1, target, then, new_average, average) - np.multiply.outer(exposure, discount * gain)
            cost = (
                problem.cost(order, problem.volumes[day]) + problem.gamma / 2 * problem.fill_variances[day] * order**2
            )
            allowed = np.abs(target - np.clip(target, least, most)) <= 8 * ROUNDING * problem.shares
            risk = certainty_equivalent(losses, grid.shocks.probabilities, problem.gamma)
            best = np.minimum(best, np.where(allowed, discount * cost, np.inf)[:, None, None] + risk)
        tables[day] = best
    return settled


def price(problem: Problem, grids: Mapping[int, Grid]) -> float:
    """The cost of the cash flows to come, on a grid for each day before maturity. On the eve, that is the price."""
    start = problem.start
    state = np.array([start.price - problem.impact_of(start.held), start.average, start.previous_average])
    return float(_settled(problem, grids)(start.day, start.held, *state)) + problem.opening_loss
