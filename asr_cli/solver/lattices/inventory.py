"""What every inventory axis has: its size, and books of its days' trades with their costs."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats, Ints
from asr_cli.model.problem import Problem
from asr_cli.solver.kernels.layout import TradeBook

_NEUTRAL_RISK = 1e-30
_BOOK_ENTRIES = 100_000  # enough to spread NumPy's overhead over many days, and few enough to stay in cache
_COPIES = 8  # of a book's entries: its two tables of costs, and the temporaries that make them


def effective_gamma(problem: Problem) -> float:
    """The risk aversion γ, raised where it is too small to change a float.

    The kernel's expm1 form is then the plain expectation.
    """
    return max(problem.gamma, _NEUTRAL_RISK / (problem.shares * max(problem.dynamics.spot, problem.dynamics.sigma)))


def edges(counts: Ints) -> Ints:
    """Where runs of these lengths begin when laid end to end, and where the last one ends."""
    return np.append(0, np.cumsum(counts))


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The numbers of range(start, start + count) for each start and count, laid end to end."""
    return np.arange(counts.sum()) + np.repeat(starts - edges(counts)[:-1], counts)


class Pages(NamedTuple):
    """Days in a row, latest first, and each one's page of a book."""

    days: Ints
    pages: Ints
    book: TradeBook


class Inventory(ABC):
    """An axis of holdings from 0 to a top.

    `rows` and `targets` bound any day's, and `window` estimates a row's entries of cost.
    """

    problem: Problem
    step: float
    rows: int
    targets: int
    window: int
    lost_limit = 0.0  # the largest fraction of a day's participation limit that the grid cannot use
    snaps_kinks = False  # whether a cost table's kinks are moved to whole steps, as `_snapping` explains

    @abstractmethod
    def backward(self) -> Iterator[Pages]:
        """Each book with its days, from the last day to the starting one."""

    @property
    def _page_entries(self) -> int:
        return self.rows * self.window + self.targets

    @property
    def _pages(self) -> int:
        """The most pages in one book."""
        return max(_BOOK_ENTRIES // self._page_entries, 1)

    @property
    def floats(self) -> int:
        """An estimate of the memory that `backward` needs."""
        return _COPIES * self._pages * self._page_entries


class OneHolding(Inventory):
    """The starting holding, kept for nothing until delivery."""

    step, rows, targets, window = 0.0, 1, 1, 1

    def __init__(self, problem: Problem) -> None:
        ends, held, zero, first = np.arange(2), np.array([problem.start.held]), np.zeros(1), np.zeros(1, np.int64)
        self.problem = problem
        self.book = TradeBook(
            ends, ends, held, held, zero, zero, first, first, first, zero, zero, zero, zero + 1, first, zero
        )

    def backward(self) -> Iterator[Pages]:
        days = np.array(self.problem.steps[::-1])
        yield Pages(days, np.zeros_like(days), self.book)


def _snapping(problem: Problem, step: float, orders: Floats, days: Ints) -> Floats:
    """What moving a cost table's kinks to whole steps adds to the cost of each order, on its day.

    The best order is often at a kink, and missing it by a part of a step is an error of first order, which refinement
    can hardly see. But what a day's trading earns is linear in a kink's place. So each day's kink is rounded up or
    down, such that their running sum stays right, and only the last rounding's error is left.
    """
    assert problem.cost.table
    added, sizes, volumes = np.zeros(orders.size), np.abs(orders), np.append(0, np.cumsum(problem.volumes))
    for knot, bend in problem.cost.table.hinges[1:]:
        snapped = np.diff(np.rint(knot * volumes / step)) * step
        added += bend * (np.minimum(sizes, knot * problem.volumes[days]) - np.minimum(sizes, snapped[days]))
    return added


def cost_fields(
    inventory: Inventory, orders: Floats, counts: Ints, days: Ints
) -> tuple[Floats, Floats, Floats, Floats]:
    """The four cost fields of a TradeBook, from the orders, and each page's count of them and day."""
    problem = inventory.problem
    starts, volumes, discounts = edges(counts)[:-1], problem.volumes[days], problem.discounts[days + 1]
    costs = problem.cost(orders, np.repeat(volumes, counts))
    if inventory.snaps_kinks:
        costs += _snapping(problem, inventory.step, orders, np.repeat(days, counts))
    largest_orders = np.maximum.reduceat(np.abs(orders), starts)
    curvatures = np.array(list(map(problem.cost.least_curvature, largest_orders.tolist(), volumes.tolist())))
    if problem.impact:  # the part of the fill's noise that is independent of the day's shock
        fill_risks = problem.gamma / 2 * problem.fill_variances[days]
        costs, curvatures = costs + np.repeat(fill_risks, counts) * orders**2, curvatures + 2 * fill_risks
    costs *= np.repeat(effective_gamma(problem) * discounts, counts)
    with np.errstate(over="ignore"):
        return costs, np.expm1(costs), np.maximum.reduceat(costs, starts), curvatures * discounts
