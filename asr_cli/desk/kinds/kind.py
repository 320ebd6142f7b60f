"""What the commands on real prices need of each kind of contract."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from asr_cli.arrays import Floats
from asr_cli.desk.changes import PRICE_BUMP
from asr_cli.desk.claims import Claim
from asr_cli.desk.evening import Evening, Part
from asr_cli.desk.fixings import Fixings
from asr_cli.market_data.fills.reader import Blotter
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import Due, End, next_average
from asr_cli.policy.decisions import Decider
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sections import MarketTerms
from asr_cli.solver.lattices.resolution import Resolution

WIDEST_MOVE = 10  # daily deviations of tomorrow's fixing that a strategy is asked about


class Trade(NamedTuple):
    """The fields of an Order that depend on the kind of contract."""

    shares_due: float
    order: float
    to_settle: float = 0.0
    looks_back: bool = False
    spend: float | None = None
    spent: float | None = None
    notional: float | None = None
    warnings: tuple[str, ...] = ()


class Step(NamedTuple):
    """The frictionless problems of two evenings in a row, and the dividend a share between them."""

    before: Problem
    tonight: Problem
    dividend: float

    @property
    def has_fixing(self) -> bool:
        return self.tonight.start.day > self.before.start.day

    @property
    def unchanged_price(self) -> float:
        return self.before.start.price - self.dividend

    def fixed_at(self, price: float) -> State:
        """Tonight's state, had both the price and any fixing been this one."""
        state = self.tonight.start
        count = self.tonight.settlement.averaged(state.day - 1)
        average = float(next_average(count, state.previous_average, price)) if self.has_fixing else state.average
        return state._replace(price=price, average=average)

    def bumped(self) -> list[State]:
        state = self.tonight.start
        return [state._replace(price=state.price * (1 + bump)) for bump in (-PRICE_BUMP, PRICE_BUMP)]


class Mids(NamedTuple):
    """An evening's mid and its what-ifs, without a prepayment that is still to come."""

    mid: float
    before_trading: float  # without what the day's fills did to the mid, beyond their worth at tonight's price
    at_own_fixing: float  # the same, had the fixing been tonight's price
    at_unchanged_price: float  # yesterday's, less the dividend, and without the day's fills
    down: float
    up: float


@dataclass(frozen=True)
class Owed:
    """The fields of a FinalSettlement that depend on the kind of contract."""

    shares_due: int
    shares_to_deliver: int
    cash_to_pay: float
    warnings: tuple[str, ...] = ()
    implied_discount_bp: float | None = None
    implied_discount_per_share: float | None = None
    notional: float | None = None
    most_shares_due: int | None = None
    spent: float | None = None
    gain: float | None = None
    fee: float | None = None
    over_vwap_bp: float | None = None
    most_participation: float | None = None
    matches: bool | None = None  # whether the bank's total agrees; None if it is not given, or proves nothing

    def with_parts(self, settled: Due) -> "Owed":
        """What is owed in all, with the parts that were settled before."""
        return replace(
            self, shares_due=self.shares_due + int(settled.shares), cash_to_pay=self.cash_to_pay + settled.cash
        )


class Kind(Protocol):
    """One kind of contract at the desk. It is made for a problem, which `kind_of` takes."""

    # The records

    def last_fill_day(self, end: datetime.date) -> datetime.date:
        """The last day whose fills belong to a deal that ends on a date."""

    def spent_on(self, blotter: Blotter, day: datetime.date) -> float:
        """What the fills up to a day have used of a budget."""

    def with_cash(
        self, evenings: Sequence[Evening], markets: Sequence[MarketTerms], spent: Sequence[float]
    ) -> list[Evening]:
        """The evenings with the bank's own cash, from the market in force on each and what the fills had cost."""

    # Orders

    def trade(self, state: State, target: float | None) -> Trade:
        """The trade towards a strategy's target. Without a target, the deal ends tonight."""

    def filled(self, strategy: Decider, state: State, target: float, fixings: Floats) -> Floats:
        """Tomorrow's shares held and cash spent once the order is filled, as [held and spent, fixing]."""

    def for_orders(self, resolution: Resolution) -> Resolution:
        """A policy's lattice, made as wide as the search for tomorrow's turn to delivery needs."""

    # Marks, for a problem that is a mid's

    def for_bumps(self, settled: Resolution) -> Resolution:
        """The lattice of the Greeks, from the one that the mid was refined to."""

    def after_quiet_step(self, tomorrow: State, order: float) -> tuple[State, float]:
        """Theta's state and the step's cash. `tomorrow` has tonight's holding, and `order` is the mid's, in shares."""

    def mids(self, markets: Sequence[Sequence[Step]]) -> list[tuple[Mids, float]]:
        """The mids of evenings in a row, each with its error. Each of `markets` has the steps in one market."""

    # The company's side

    def settlement(
        self,
        real: Fixings,
        close_out: float | None,
        claim: Claim,
        history: PriceHistory,
        blotter: Blotter | None,
        parts: Sequence[Part],
    ) -> Owed:
        """What is owed if the averaging ends with the last of the fixings, held against the bank's claim."""

    def if_ended(self, tonight: State, end: End | None) -> Owed:
        """What the company gets and pays at the deal's end, or else if it ended tonight."""

    def prices_paid(self, owed: Owed) -> dict[str, float]:
        """What a share has cost the company, under each name that `matched_price` may have."""

    def is_complete(self, tonight: State) -> bool:
        """Whether nothing but the date keeps the bank from ending the deal."""

    def about_outlook(self, scenario: Scenario) -> Iterator[str]:
        """Warnings about the company's outlook. One that lacks a key that it needs is refused."""
