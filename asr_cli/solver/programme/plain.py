"""A programme's whole recursion in plain NumPy: for reading, and for checking the kernel.

On the evening of day n the state is the average A, the price S, the cash spent X and the shares bought Q. Let V(n) be
the certainty equivalent of minus the discounted fee, if the bank does not end tonight. For an order of cash c,

    X′ = X + c        Q′ = Q + c / (S′ + cost)        A′ = A + (S′ − A) / (n + 1)

    V(n, A, S, X, Q) = min over c of  CE[ W(n+1, A′, S′, X′, Q′) ]

    W(n, A, S, X, Q) = the lesser of V and, if the bank may end, −P(n)·fee(Q·K − X)

where c lies within `Programme.allowed_spend`, and V is infinite at maturity. When the order is chosen on the same day,
the min goes inside the CE, and its bounds and its cost are those at S′.

V is kept on a grid of averages, spreads, cash and *gains* y = Q − X/K: the gain so far, in shares. A fee's kink is then
at y = 0 on every node, and a step moves all gains alike.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.programme import Programme
from asr_cli.model.settlement import next_average
from asr_cli.model.shocks import Shocks
from asr_cli.solver.lagrange import weights
from asr_cli.solver.plain import certainty_equivalent


class Grid(NamedTuple):
    """A day's nodes, the totals that its order may aim at, and its step's shocks."""

    averages: Floats
    spreads: Floats
    spent: Floats
    gains: Floats
    totals: Floats
    shocks: Shocks


def _gain_weights(nodes: Floats, points: Floats) -> Floats:
    """The weights for the gain: cubics throughout, with two more nodes on the straight line beyond each end."""
    step = nodes[1] - nodes[0]
    longer = nodes[0] + step * np.arange(-2, nodes.size + 2)
    return weights(longer, points) @ weights(nodes, longer, order=2)


def _orders(problem: Programme, day: int, totals: Floats, price: Floats, spent: Floats) -> Iterator[Floats]:
    """The orders to try.

    The bounds move with the price, so they are tried themselves, beside the totals between them.
    """
    least, most = problem.allowed_spend(day, price, spent)
    for total in (-np.inf, *totals, problem.least_budget, np.inf):
        yield np.clip(total - spent, least, most)


def price(problem: Programme, grids: Mapping[int, Grid]) -> float:
    """Minus the certainty equivalent of the fee, without ending tonight. The starting day's grid needs no nodes."""
    dynamics, strike, start = problem.dynamics, problem.settlement.price, problem.start
    table: Floats = np.empty(0)

    def settled(day: int, average: Floats, price: Floats, spent: Floats, bought: Floats) -> Floats:
        """The loss W of the module's recursion, from the `table` of V."""
        ending = -problem.discounts[day] * problem.fee(problem.gain(average, bought, spent))
        if day == problem.days:
            return ending
        grid = grids[day]
        waiting = np.einsum(
            "azxy,...a,...z,...x,...y->...",
            table,
            weights(grid.averages, average),
            weights(grid.spreads, dynamics.spread(price, average)),
            weights(grid.spent, spent),
            _gain_weights(grid.gains, bought - spent / strike(average)),
            optimize=True,
        )
        return np.where(problem.may_end(day, spent), np.minimum(ending, waiting), waiting)

    def continuing(day: int, average: Floats, now: Floats, spent: Floats, bought: Floats) -> Floats:
        """The value of continuing, V in the module's recursion. The arrays have a last axis for the shocks."""
        shocks = grids[day].shocks
        then = problem.next_price(day, now, shocks.values)
        basis, losses = then if problem.same_day else now, []
        for order in _orders(problem, day, grids[day].totals, basis, spent):
            shares = bought + order / (then + problem.cost_a_share(day, order, basis))
            losses.append(
                settled(
                    day + 1, next_average(problem.settlement.averaged(day), average, then), then, spent + order, shares
                )
            )
        if problem.same_day:
            return certainty_equivalent(np.min(losses, axis=0), shocks.probabilities, problem.gamma)
        return certainty_equivalent(np.array(losses), shocks.probabilities, problem.gamma).min(axis=0)

    for day in reversed(problem.steps[1:]):
        grid = grids[day]
        average, spread, spent, gain = (each[..., None] for each in np.ix_(*grid[:4]))
        table = continuing(day, average, dynamics.shifted(average, spread), spent, gain + spent / strike(average))
    return float(continuing(start.day, *np.array([[start.average], [start.price], [start.spent], [start.held]])))
