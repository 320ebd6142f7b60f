"""What the simulator needs of each kind of contract: its trades, its end, and the plain strategy to compare with."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from asr_cli.arrays import Flags, Floats, Ints
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import next_average
from asr_cli.policy.decisions import Decisions, States
from asr_cli.simulator.ledger import Ledger

Rows = Ints | slice


@dataclass(frozen=True)
class Paths:
    """Prices as [path, day], from the spot on day 0.

    Drawn prices lack the bank's own permanent impact; real ones have it already.
    """

    prices: Floats
    include_impact: bool = False
    fill_noise: Floats | None = None  # [path, day − 1]: the independent standard normal ξ of a day's fill
    closes: Floats | None = None  # where they differ from the fixings: decisions and deliveries are made at these
    first: int = 0  # the number of the first path, among all of a simulation's


class Balances(NamedTuple):
    """The Ledger's daily figures, on some paths."""

    price: Floats
    average: Floats
    held: Floats
    cash: Floats
    close: Floats

    def after(
        self, problem: Problem, paths: Paths, day: int, live: Rows, fixing: Floats, held: Floats, paid: Floats
    ) -> "Balances":
        close = fixing if paths.closes is None else paths.closes[live, day + 1]
        average = next_average(problem.settlement.averaged(day), self.average, fixing)
        return Balances(fixing, average, held, self.cash + paid, close)


def references(problem: Problem, averages: Floats) -> Floats:
    """Each path's hedge price, from averages as [day, path].

    On a path that ends within the hedge period, it is the mean so far.
    """
    if not problem.is_hedging:
        return np.full(averages.shape[1], problem.settlement.reference)
    period = averages[: problem.settlement.hedge_days + 1]
    return period[np.isfinite(period).sum(axis=0) - 1, np.arange(period.shape[1])]


class CompanyFlows(NamedTuple):
    """Sums for each path: the shares that the company gets, what it pays, and the execution costs within that."""

    shares: Floats
    cash: Floats
    costs: Floats


class Account(Protocol):
    outlook_paths: ClassVar[int]  # how many its best strategy follows in about a second

    def trade(self, paths: Paths, day: int, live: Rows, now: Balances, target: Floats) -> tuple[Balances, Floats]:
        """The next evening's balances on the `live` paths, and the execution cost on the way to them."""

    def close(self, book: Floats, delivery_day: Ints, costs: Floats, left_range: Flags) -> Ledger:
        """Settle each path on its delivery day, and give the ledger. `book` is [field of Balances, day, path]."""

    def decide(self, states: States) -> Decisions:
        """The decisions of the straight line: buy evenly, and end at maturity."""

    def nearest(self, states: States, orders: Floats, deliver: Flags) -> tuple[Decisions, Floats]:
        """The nearest decisions to some wishes that the contract allows, and how far each order was moved."""

    def company_flows(self, ledger: Ledger, weights: Floats) -> CompanyFlows:
        """The company's shares, cash and costs on each path, with each day's flow counted by that day's weight."""
