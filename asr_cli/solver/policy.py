"""The solved strategy: what to order, and when to deliver, in any state."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Flags, Floats
from asr_cli.files import PathLike
from asr_cli.scenario.scenario import ROUNDING, Scenario
from asr_cli.solver import policy_file
from asr_cli.solver.day_policy import DayPolicy
from asr_cli.solver.price import Price
from asr_cli.solver.resolution import Resolution


class Decisions(NamedTuple):
    """One entry per state. `targets` is tomorrow's holding, and `outside` marks states beyond the solved range."""

    deliver: Flags
    targets: Floats
    outside: Flags


def allowed_targets(scenario: Scenario, day: int, held: Floats) -> tuple[Floats, Floats]:
    """The least and the most that may be held tomorrow. Where the contract cannot be completed, the limit wins."""
    limit = scenario.order_limits[day]
    most = held + limit if scenario.settlement.fixed_notional else np.minimum(held + limit, scenario.shares)
    least = np.maximum(held if scenario.terms.execution.buy_only else held - limit, scenario.least_held[day + 1])
    return np.minimum(least, most), most


class Policy:
    """The best order and the delivery decision, for every day and state of a scenario. Made by `solve` or `load`.

    `scenario`, `price`, `save` and `load` are public; the other members serve the package.
    """

    def __init__(self, scenario: Scenario, price: Price, resolution: Resolution, days: tuple[DayPolicy, ...]) -> None:
        self.scenario, self.price, self.resolution, self.days = scenario, price, resolution, days

    def save(self, path: PathLike) -> None:
        """Write a policy file. An older file of that name stays whole until the new one is."""
        policy_file.save(policy_file.Contents(self.scenario, self.price, self.resolution, self.days), path)

    @staticmethod
    def load(path: PathLike) -> "Policy":
        """Read a policy file. Raises InputError if it is cut, foreign or from a newer release."""
        return Policy(*policy_file.load(path))

    @cached_property
    def _slack(self) -> float:
        return 8 * ROUNDING * self.scenario.shares

    def spreads(self, prices: Floats, averages: Floats, held: Floats) -> Floats:
        """The coordinate on the spread axis."""
        impact = self.scenario.impact
        return self.scenario.dynamics.spread(prices - impact.move(held) if impact else prices, averages)

    def decide(self, day: int, prices: Floats, averages: Floats, held: Floats) -> Decisions:
        """The decisions on the evening of a day before maturity. On day 0 the averages are the spot."""
        tables = self.days[day]
        states = np.stack([averages, held, self.spreads(prices, averages, held)])
        deliver = np.zeros(held.size, bool)
        if tables.gain.size:
            complete = held >= tables.held[-1] - self._slack if self.scenario.penalty.forbidden else ~deliver
            deliver[complete] = tables.delivery_gain(states[:, complete]) >= 0
        # Holdings stay on the solver's own targets, among which are those that just complete the contract.
        wanted, (least, most) = tables.target(states), allowed_targets(self.scenario, day, held)
        targets = np.clip(tables.nearest_target(wanted), least, most)
        for bound in (least, np.clip(held, least, most), most):  # from between nodes, these orders end between nodes
            targets = np.where(np.abs(wanted - bound) < np.abs(wanted - targets) - self._slack, bound, targets)
        return Decisions(deliver, targets, ~tables.covers(states, self._slack))


def scenario_of(terms: Scenario | Policy) -> Scenario:
    return terms.scenario if isinstance(terms, Policy) else terms
