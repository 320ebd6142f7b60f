"""The alternative to every bid: the company buys on its own, evenly, on the days and at the pace that it may."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.costs import ExecutionCost
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.scenario import sections
from asr_cli.scenario.compiling import SAFE_HARBOUR
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import Day, Relative, absolute
from asr_cli.simulator.paths import steady_paths
from asr_cli.studies.earnings import Earnings
from asr_cli.studies.expectations import MOVES, Ends, drawn

USUAL_ETA, USUAL_COMMISSION = Relative(20 * BASIS_POINT), Relative(2 * BASIS_POINT)


def cost_of(scenario: Scenario) -> ExecutionCost:
    """The open market's cost without its commission: by its own η, else the bank's cost, else the usual η."""
    terms, banks = scenario.terms, scenario.rough_problem.cost
    own = terms.open_market.eta if terms.open_market else None
    if own is None and terms.execution.has_cost:
        return replace(banks, psi=0.0)
    return ExecutionCost(absolute(USUAL_ETA if own is None else own, terms.market.spot), banks.phi, 0.0)


class Purchases(NamedTuple):
    """The shares bought and the cash paid on the open market, each as [path, day], from the eve."""

    shares: Floats
    cash: Floats


@dataclass(frozen=True)
class OpenMarket:
    """Buying on the open market, for the amount or the shares of one contract, up to its maturity.

    The `cost` has the commission as its ψ.
    """

    problem: Problem
    cost: ExecutionCost
    limit: float  # of a day's volume
    open_by_step: Floats  # the exchange days of each step that are not in a blackout

    @classmethod
    def of(cls, scenario: Scenario, problem: Problem | None = None) -> "OpenMarket":
        given, schedule, spot = (
            scenario.terms.open_market or sections.OpenMarketTerms(),
            scenario.schedule,
            scenario.terms.market.spot,
        )
        commission = USUAL_COMMISSION if given.commission is None else given.commission
        periods = [(schedule.years(first), schedule.years(last)) for first, last in given.blackout or ()]
        days: list[Day] = [*schedule.sessions[1:]] or [*range(1, schedule.days + 1)]
        open_by_step = np.zeros(schedule.days)
        for day in days:
            is_open = not any(first <= schedule.years(day) <= last for first, last in periods)
            if is_open and (step := schedule.step_holding(day)) is not None:
                open_by_step[step] += 1
        limit = given.max_participation or SAFE_HARBOUR
        return cls(
            problem or scenario.problem, replace(cost_of(scenario), psi=absolute(commission, spot)), limit, open_by_step
        )

    @property
    def open_days(self) -> int:
        return round(self.open_by_step.sum())

    @property
    def most(self) -> float:
        """The shares that the limit lets it buy in all."""
        return float(self.limit * self.problem.volumes @ self.open_by_step)

    @property
    def can_finish(self) -> bool:
        """Whether the limit lets the company buy everything in time, at an unchanged price."""
        return self.most >= self.problem.shares * (1 - 1e-9)

    def buy(self, prices: Floats) -> Purchases:
        """The purchases along each path of prices.

        What is left is spread over the open days that are left, so a day that the limit cuts short is made up.
        """
        problem, in_cash = self.problem, self.problem.settlement.fixed_notional
        cost, left = self.cost, np.full(len(prices), problem.settlement.size)
        shares, cash = np.zeros((2, *prices.shape))
        for step in np.flatnonzero(self.open_by_step):
            volume, price = problem.volumes[step] * self.open_by_step[step], prices[:, step + 1]
            part = left * (self.open_by_step[step] / self.open_by_step[step:].sum())
            paid = price + cost.per_share(np.minimum(part / (price if in_cash else 1) / volume, self.limit))
            shares[:, step + 1] = np.minimum(part / (paid if in_cash else 1), self.limit * volume)
            cash[:, step + 1] = shares[:, step + 1] * paid
            left = np.maximum(left - (cash if in_cash else shares)[:, step + 1], 0)
        return Purchases(shares, cash)

    def ends(self, earnings: Earnings | None) -> Ends:
        """How the buying ends on the contract's own drawn paths. Its `costs` are all that the company gives up."""
        problem, found = self.problem, []
        for paths in drawn(problem):
            shares, cash = self.buy(paths.prices)
            costs = (cash - shares * paths.prices) @ problem.discounts
            changes = earnings.changes(shares @ earnings.weights, cash @ earnings.weights) if earnings else 0 * costs
            found.append((shares.sum(axis=1), cash.sum(axis=1), costs, changes))
        shares, paid, costs, changes = np.concatenate(found, axis=1)
        days = np.full(shares.size, float(max(np.flatnonzero(self.open_by_step), default=problem.days - 1) + 1))
        steady_shares, steady_paid = (each.sum(axis=1) for each in self.buy(steady_paths(problem, MOVES).prices))
        eps_change = float(changes.mean()) if earnings else None
        return Ends(shares, paid, days, days, steady_shares, steady_paid, float(costs.mean()), eps_change=eps_change)

    def unspent(self, ends: Ends) -> float:
        """The mean part of the amount, or of the shares, that is left at maturity."""
        terms = self.problem.settlement
        return round(1 - float((ends.paid if terms.fixed_notional else ends.shares).mean()) / terms.size, 9) + 0.0
