"""What every inventory axis has: its size, and books of its days' trades with their costs."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from asr_cli.arrays import Floats, Ints
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.layout import TradeBook

_NEUTRAL_RISK = 1e-30
_BOOK_ENTRIES = 100_000  # enough to spread NumPy's overhead over many days, and few enough to stay in cache
_COPIES = 8  # of a book's entries: its two tables of costs, and the temporaries that make them


def effective_gamma(scenario: Scenario) -> float:
    """γ, raised where it is too small to change a float. The kernel's expm1 form is then the plain expectation."""
    return max(scenario.gamma, _NEUTRAL_RISK / (scenario.shares * max(scenario.dynamics.spot, scenario.dynamics.sigma)))


def edges(counts: Ints) -> Ints:
    """Where runs of these lengths begin when laid end to end, and where the last one ends."""
    return np.append(0, np.cumsum(counts))


def ranges(starts: Ints, counts: Ints) -> Ints:
    """Each range(start, start + count), end to end."""
    return np.arange(counts.sum()) + np.repeat(starts - edges(counts)[:-1], counts)


class Inventory(ABC):
    """Holdings from 0 to a top. `rows` and `targets` bound any day's; `window` estimates a row's entries of cost."""

    scenario: Scenario
    step: float
    rows: int
    targets: int
    window: int
    lost_limit = 0.0  # the largest fraction of a day's participation limit that the grid cannot use

    @abstractmethod
    def backward(self) -> Iterator[tuple[TradeBook, int]]:
        """Each day's book and page, from the last day to the first."""

    @property
    def _page_entries(self) -> int:
        return self.rows * self.window + self.targets

    @property
    def _pages(self) -> int:
        """The most in one book."""
        return max(_BOOK_ENTRIES // self._page_entries, 1)

    @property
    def floats(self) -> int:
        """An estimate of the memory that `backward` needs."""
        return _COPIES * self._pages * self._page_entries

    def _impacts(self, targets: Floats) -> Floats:
        return self.scenario.impact.move(targets) if self.scenario.impact else np.zeros(targets.size)

    def _costs(self, orders: Floats, counts: Ints, volumes: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The four cost fields of a TradeBook, from the orders, and each page's count of them and volume."""
        scenario, starts = self.scenario, edges(counts)[:-1]
        costs = scenario.cost(orders, np.repeat(volumes, counts))
        largest_orders = np.maximum.reduceat(np.abs(orders), starts)
        curvatures = np.array(list(map(scenario.cost.least_curvature, largest_orders.tolist(), volumes.tolist())))
        if scenario.impact:  # the part of the fill's noise that is independent of the day's shock
            fill_risk = scenario.gamma * scenario.dynamics.sigma**2 / 24
            costs, curvatures = costs + fill_risk * orders**2, curvatures + 2 * fill_risk
        costs *= effective_gamma(scenario)
        with np.errstate(over="ignore"):
            return costs, np.expm1(costs), np.maximum.reduceat(costs, starts), curvatures
