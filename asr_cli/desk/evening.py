"""Where a deal stands after one day's close."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import SHARE_BOUNDS, Due, End, Settlement
from asr_cli.scenario import rules
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import Day

if TYPE_CHECKING:
    from asr_cli.desk.hedges.position import Position

HALF_A_SHARE = 0.5  # orders are not rounded, and fills are


class Flows(NamedTuple):
    """What the bank's account has gained since the evening before, in currency."""

    carry: float = 0.0  # the dividend and the borrow, on the position
    interest: float = 0.0
    trading: float = 0.0  # the fills against tonight's price, less their fees
    settled: float = 0.0  # what a part that was accelerated has brought in


class Part(NamedTuple):
    """A `fraction` of the original size that the bank settled on `date`, on the average up to `settle_on`.

    It gave the company `shares` in all, and was `paid` for them, of which `prepayment` had come on the eve.
    """

    date: datetime.date
    fraction: float
    settle_on: datetime.date
    average: float
    shares: float
    paid: float
    prepayment: float


def totals(parts: Sequence[Part]) -> Due:
    """The shares of some parts, and what was paid for them beyond their prepayment."""
    return Due(sum(each.shares for each in parts), sum(each.paid - each.prepayment for each in parts))


def received(initial_shares: int, parts: Sequence[Part]) -> int:
    """The shares that the company has before the last delivery: those of the parts, and the rest's initial ones."""
    return round(initial_shares * (1 - sum(each.fraction for each in parts)) + totals(parts).shares)


def as_whole(terms: Settlement, parts: Sequence[Part]) -> Settlement:
    """What is left of a contract, with the size, the prepayment and the initial shares that the whole of it had."""
    left = 1 - sum(each.fraction for each in parts)
    sizes = {name: getattr(terms, name) / left for name in ("size", "prepayment", "initial_shares", *SHARE_BOUNDS)}
    return replace(terms, **sizes)


@dataclass(frozen=True)
class Evening:
    """A deal after one day's close. `Deal.on` makes it from real prices, and `written_evening` from `live` keys.

    Attributes:
        scenario: The deal's terms, in the market that is in force.
        day: The number of the day, or its date if it has no fixing. A contract in `days` counts on after its end.
        date: That day's date, where it is known.
        state: The model's state. Its price is the close, and its averages stop at the deal's end. Its holding
            leaves out the shares of the `parts`, and so may be negative.
        fixing: The latest one; on the eve, the close.
        reference: The hedge period's mean so far; None without one, and on the eve.
        end: How the deal ended, from that evening on.
        cash, flows: The bank's account, the prepayment included, and its latest changes. Without fills there is none.
        dividend: What a share has paid since the evening before.
        warnings, cash_warnings: What should be said beside any figure, and beside one that rests on the cash.
        parts: Those that have been accelerated. The scenario is what is left.
        limit: Tomorrow's limit in shares, if past volumes set it.
        before_notices: In a run of evenings, this one as it would be without the notices that are new.
        hedges: The desk's hedges on each evening up to this one; empty without them.
        volatility_shift: What a stress adds to every volatility.
    """

    scenario: Scenario
    day: Day
    date: datetime.date | None
    state: State
    fixing: float
    reference: float | None = None
    end: End | None = None
    cash: float | None = None
    flows: Flows = Flows()  # noqa: RUF009 (it is a tuple)
    dividend: float = 0.0
    warnings: tuple[str, ...] = ()
    cash_warnings: tuple[str, ...] = ()
    parts: tuple[Part, ...] = ()
    limit: float | None = None
    before_notices: "Evening | None" = None
    hedges: "Sequence[Position]" = ()
    volatility_shift: float = 0.0

    @property
    def bought(self) -> float:
        """The shares that the bank has bought in all."""
        return self.state.held + totals(self.parts).shares

    @property
    def short(self) -> float:
        """The shares that the bank has delivered for a part and has still to buy, while the rest goes on."""
        return 0.0 if self.end else max(-self.state.held, 0.0)

    @property
    def average(self) -> float | None:
        """The average so far, or the one that was settled on. It is None until it has a fixing."""
        if (
            self.state.day <= self.scenario.schedule.hedge_days
            or self.contract.settlement.averaged(self.state.day) <= 0
        ):
            return None
        return self.end.average if self.end else self.state.average

    @property
    def is_delivering(self) -> bool:
        """Whether the deal matures tonight, and the bank has still to deliver since `live` does not say that it did."""
        return bool(self.end and self.end.date == self.date and not self.scenario.live.gives_end)

    @cached_property
    def contract(self) -> Problem:
        """The contract as numbers, with the bounds that its hedge period has set. It needs no fit to options."""
        return self._as_it_stands(self.scenario.rough_problem)

    def _as_it_stands(self, problem: Problem) -> Problem:
        problem = problem if self.limit is None else replace(problem, daily_limit=self.limit)
        return problem.with_reference(self.reference) if self.reference else problem

    @property
    def position(self) -> float:
        """The shares that the bank holds beyond those due, once the deal has ended; until then NaN."""
        return self.state.held - self.contract.owed(self.end, self.state).shares if self.end else np.nan

    @property
    def is_closed(self) -> bool:
        """Whether the deal has ended, and no whole share is left to trade."""
        return abs(self.position) < 1

    @property
    def _is_as_signed(self) -> bool:
        is_at_start = self.day == 0 and self.state == self.scenario.rough_problem.start
        return is_at_start and self.limit is None and not self.volatility_shift

    @cached_property
    def curves(self) -> Curves:
        """The market, seen from this evening."""
        curves = self.scenario.curves
        if not self._is_as_signed:
            curves = replace(curves, evening=self.day, price=self.state.price, shift=self.volatility_shift)
        rules.check_market(self.scenario, curves)
        return curves

    @cached_property
    def problem(self) -> Problem:
        """What is left of the deal, as the solver sees it."""
        curves = self.curves
        return self.scenario.problem if self._is_as_signed else self.problem_in(self.scenario, curves)

    def problem_in(self, scenario: Scenario, curves: Curves) -> Problem:
        """The problem from this evening's state, in another market."""
        return self._as_it_stands(scenario.problem_in(curves, self.state))

    @cached_property
    def covered(self) -> "Evening":
        """This evening once the shares that the bank is `short` are bought, which is where a solve starts."""
        return replace(self, state=self.state._replace(held=0.0)) if self.short else self

    def warned(self, *warnings: str) -> "Evening":
        return replace(self, warnings=(*self.warnings, *warnings))
