"""A contract in its market, as plain numbers: all that the solver and the simulator see.

A what-if is `dataclasses.replace`.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from asr_cli.arrays import Flags, Floats, Ints
from asr_cli.model.costs import ExecutionCost, Penalty
from asr_cli.model.impact import Impact
from asr_cli.model.market import Market, State
from asr_cli.model.settlement import Due, End, Settlement

BASIS_POINT = 1e-4
_FEWEST_SPLIT_DAYS = 20
ROUNDING = 1e-11  # share counts this close, relative to the contract's size, are the same


class Tonight(NamedTuple):
    """The best delivery on the starting evening. `loss` is the cost of its cash flows, infinite if there is none."""

    loss: float
    looks_back: bool


class Ending(NamedTuple):
    """How a deal ends for the company: its shares, all that it pays, the day, and the last fixing in the average."""

    shares: float
    paid: float
    day: int
    last_fixing: int


@dataclass(frozen=True)
class Method:
    """How to solve a problem.

    With `inventory_steps` the inventory grid is pinned; `tolerance_bp` is None for the default.
    """

    tree: bool = False
    inventory_steps: int | None = None
    tolerance_bp: float | None = None
    keeps_holding: bool = False  # no inventory axis at all, where what the bank holds does not matter
    few_points: bool = False  # gaussian shocks are summed on a few points, and the frictionless price corrects that
    work_share: float = 1.0  # of the most work that one price may take


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem(Market):
    """An ASR and its bank. `Programme` is the other kind of contract."""

    settlement: Settlement
    early: Flags  # [day]: whether the bank may end the averaging with this day's fixing, before maturity
    lookback: bool  # whether it may still do so on the next evening
    termination_price: float = 0.0  # a fixing below it closes the deal out at its mid

    cost: ExecutionCost
    max_participation: float
    daily_limit: float | None = None  # in shares, in place of that part of each day's volume
    buy_only: bool
    given_penalty: Penalty
    unwind_rate: float | None  # if given, the penalty follows from it
    impact: Impact | None
    gamma: float

    method: Method

    @property
    def is_under_way(self) -> bool:
        return bool(self.start.day or self.start.held)

    @cached_property
    def shares(self) -> float:
        """The share count; for a fixed notional, what it buys at the spot."""
        return self.settlement.size / (self.dynamics.spot if self.settlement.fixed_notional else 1)

    @cached_property
    def notional(self) -> float:
        return self.shares * self.dynamics.spot

    @cached_property
    def basis_point(self) -> float:
        """One basis point of the contract, in currency."""
        return self.notional * BASIS_POINT

    @cached_property
    def needs_average(self) -> bool:
        """Whether the value depends on the average itself, and not only on the spread."""
        terms = self.settlement
        return self.dynamics.lognormal or not terms.is_linear or self.terminates or bool(terms.hedge_days)

    @property
    def terminates(self) -> bool:
        """Whether a close-out changes the value. It ends the friction, and leaves the mid as it is."""
        return self.termination_price > 0 and not self.method.keeps_holding

    def closes_out(self, fixings: Floats | float) -> Flags:
        """Whether each fixing is below the termination price. One that only rounding puts below it is not."""
        return np.less(fixings, self.termination_price * (1 - ROUNDING)) & (self.termination_price > 0)

    @property
    def is_hedging(self) -> bool:
        """Whether fixings of a hedge period are still to come."""
        return self.start.day < self.settlement.hedge_days

    kind: ClassVar[str] = "asr"
    company_pays_costs: ClassVar[bool] = False  # of execution

    @property
    def state_fields(self) -> tuple[str, ...]:
        """What a decision may depend on, beside the day, the price, the average and the holding."""
        return ("shares_due", *["reference"] * bool(self.settlement.hedge_days), *["previous_average"] * self.lookback)

    @property
    def _sure_terms(self) -> Settlement:
        terms = self.settlement
        return terms.without(terms.following) if self.is_hedging else terms

    @property
    def share_bounds(self) -> tuple[float | None, float | None]:
        """The fewest and the most shares that the contract can give; None where it sets no bound, or none yet."""
        terms = self._sure_terms
        low, high = terms.bounds if terms.fixed_notional else (1.0, 1.0)
        fewest = float(terms.shares_due(high)) if high < math.inf else None
        return fewest, float(terms.shares_due(low)) * terms.flexibility if low > 0 else None

    @property
    def company_bounds(self) -> tuple[float | None, float | None]:
        """The highest price a share that the company can pay, and the most cash; None where there is no bound."""
        terms, high = self._sure_terms, self._sure_terms.bounds[1]
        price = terms.price_paid(high) if high < math.inf else None
        return price, terms.size * terms.flexibility if terms.fixed_notional else price and price * terms.size

    @property
    def can_lose(self) -> bool:
        """Whether a large enough discount costs the bank money."""
        return True

    @property
    def part_of_costs(self) -> float:
        """The most of an execution cost that falls on the bank."""
        return 1.0

    @property
    def is_split(self) -> bool:
        """Whether the frictionless price is refined apart, and the friction added to it.

        Over a few days the friction has lattice errors as large as the price's, so only gaussian shocks call for it.
        """
        is_worth_it = self.method.few_points or len(self.steps) >= _FEWEST_SPLIT_DAYS
        return self.needs_average and not self.method.keeps_holding and is_worth_it

    @property
    def default_tolerance_bp(self) -> float:
        return 0.5 if self.needs_average else 0.05

    @property
    def tolerance_bp(self) -> float:
        return self.method.tolerance_bp or self.default_tolerance_bp

    # Trading

    @cached_property
    def order_limits(self) -> Floats:
        """The largest order allowed on each step."""
        return (
            self.volumes * self.max_participation if self.daily_limit is None else np.full(self.days, self.daily_limit)
        )

    @cached_property
    def least_held(self) -> Floats:
        """For each day, the fewest shares held from which the contract can still be completed."""
        if not self.penalty.forbidden:
            return np.zeros(self.days + 1)
        can_still_buy = np.append(np.cumsum(self.order_limits[::-1])[::-1], 0)
        return np.maximum(self.shares - can_still_buy, 0)

    @property
    def most_held(self) -> float:
        """The holding at maturity, after buying at the limit on every day."""
        return self.start.held + float(self.order_limits[self.start.day :].sum())

    def allowed_targets(self, step: int, held: Floats) -> tuple[Floats, Floats]:
        """The least and the most that may be held tomorrow. Where the contract cannot be completed, the limit wins."""
        limit = self.order_limits[step]
        most = held + limit if self.settlement.fixed_notional else np.minimum(held + limit, self.shares)
        least = np.maximum(held if self.buy_only else held - limit, self.least_held[step + 1])
        return np.minimum(least, most), most

    @cached_property
    def fills(self) -> Floats:
        """For each step, the part of its price move that comes after the mean fill.

        An order is filled at the fixing; or, with permanent impact, evenly through the step's last day.
        """
        return 0.5 / self.variances if self.impact else np.zeros(self.days)

    @cached_property
    def fill_variances(self) -> Floats:
        """For each step, the variance of the mean fill's price, given the prices at the step's two ends."""
        return self.dynamics.sigma**2 * (1 / 3 - self.fills / 2) if self.impact else np.zeros(self.days)

    def order_in_cash(self, shares: float) -> float | None:
        """An order from the starting evening as cash to spend; None for a contract whose orders are in shares."""
        return None

    def impact_of(self, held: Floats | float) -> Floats:
        """What holding these shares has added to the price."""
        return self.impact.move(np.asarray(held)) if self.impact else np.zeros_like(held)

    # Delivery

    @cached_property
    def penalty(self) -> Penalty:
        if not self.unwind_rate:
            return self.given_penalty
        volume = float(self.volumes.mean())
        return Penalty.unwinding(self.unwind_rate, self.cost, self.gamma, self.dynamics.sigma, volume)

    @cached_property
    def rights(self) -> Flags:
        """Whether the bank may deliver each evening on the day's own average, and on the day before's, as [day, 2]."""
        own = np.append(self.early[:-1], True)
        rights = np.stack([own, np.append(False, self.early[:-1]) & self.lookback], axis=1)
        rights[self.start.day] &= not self.between_fixings
        return rights

    def may_deliver(self, day: int) -> bool:
        return bool(self.rights[day].any())

    def chosen_shares(self, price: Floats | float, average: Floats | float, held: Floats | float) -> Floats:
        """The shares due.

        With a flexible notional, each one more earns the settlement price, and costs the share's price and its penalty.
        """
        terms = self.settlement
        least = terms.shares_due(average)
        if terms.flexibility == 1:
            return least
        return np.clip(held + self.penalty.best_missing(terms.price(average) - price), least, least * terms.flexibility)

    def delivery(
        self, day: Ints | int, price: Floats | float, average: Floats | float, held: Floats | float | None = None
    ) -> tuple[Floats, Floats]:
        """The shares due on an average, and the loss from delivering them at a price, before the penalty.

        Without a holding, a flexible notional is at its least.
        """
        terms = self.settlement
        due = terms.shares_due(average) if held is None else self.chosen_shares(price, average, held)
        loss = (
            (due - terms.initial_shares) * price
            - terms.payment(average, None if held is None else due)
            + terms.prepayment
        )
        return due, loss * self.discounts[day]

    def delivery_losses(self, day: int, price: Floats | float, averages: Floats, held: Floats | float) -> Floats:
        """The loss from delivering, with the penalty, for each of `averages`: the day's own, and the day before's."""
        due, loss = self.delivery(day, price, averages, held)
        return loss + self.discounts[day] * self.penalty(due - held)

    @property
    def prepaid(self) -> float:
        """What the prepayment is worth on the eve. If it comes later, it earns nothing until then."""
        terms = self.settlement
        if not terms.prepayment_day:
            return terms.prepayment
        return terms.prepayment * math.exp(
            np.interp(terms.prepayment_day, range(self.days + 1), np.log(self.discounts))
        )

    @property
    def opening_loss(self) -> float:
        """What turns the recursion's loss, which marks the shares to market, into the cost of the cash flows to come.

        It holds the starting position, the prepayment if that is still to come, and the impact still to pay.
        """
        start, terms = self.start, self.settlement
        loss = (terms.initial_shares - start.held) * float(start.price - self.impact_of(start.held))
        if self.impact:
            loss += self.impact.paid(self.shares) - self.impact.paid(start.held)
        return float(loss - self.prepaid * self.is_on_eve)

    def tonight(self) -> Tonight:
        start = self.start
        price, averages = start.price - self.impact_of(start.held), np.array([start.average, start.previous_average])
        is_complete = not self.penalty.forbidden or start.held >= self.shares * (1 - ROUNDING)
        losses = self.delivery_losses(start.day, price, averages, start.held)
        own, previous = np.where(self.rights[start.day] & is_complete, losses, math.inf).tolist()
        return Tonight(min(own, previous) + self.opening_loss, previous < own)

    def ending_tonight(self) -> Ending:
        start, looks_back = self.start, self.tonight().looks_back
        average = start.previous_average if looks_back else start.average
        shares = self.chosen_shares(start.price, average, start.held)
        return Ending(float(shares), float(self.settlement.payment(average, shares)), start.day, start.day - looks_back)

    def owed(self, end: End, state: State) -> Due:
        """The shares and the cash that are owed under a real deal that has ended."""
        return self.settlement.final(end.average, end.notional, end.close_out, end.split)

    # What-ifs

    def with_settlement(self, **changes: float) -> Self:
        return replace(self, settlement=replace(self.settlement, **changes))  # type: ignore[arg-type]

    def with_reference(self, reference: Floats | float) -> Self:
        """This problem with the bounds that a hedge period's mean, `reference`, sets."""
        return replace(self, settlement=self.settlement.at(reference)) if self.settlement.hedge_days else self

    def from_state(self, start: State) -> Self:
        """This problem from another starting state.

        Up to the end of a hedge period, the bounds follow its mean so far.
        """
        moved = replace(self, start=start)
        return moved.with_reference(start.average) if start.day <= self.settlement.hedge_days else moved

    def from_later(self, start: State) -> Self:
        """The problem from the evening of a later fixing, in that day's money."""
        return replace(
            self.from_state(start), discounts=self.discounts / self.discounts[start.day], between_fixings=False
        )

    def frictionless(self) -> Self:
        """This problem for a risk-neutral bank that trades for nothing. What it holds does not matter."""
        return replace(
            self,
            cost=ExecutionCost(0.0, 1.0, 0.0),
            max_participation=math.inf,
            daily_limit=None,
            buy_only=False,
            given_penalty=Penalty(),
            unwind_rate=None,
            impact=None,
            gamma=0.0,
            method=replace(self.method, inventory_steps=1, keeps_holding=True, few_points=False),
        )

    def without_flexibility(self) -> Self:
        return self.with_settlement(flexibility=1.0)

    def without_early_delivery(self) -> Self:
        return replace(self, early=np.zeros_like(self.early))
