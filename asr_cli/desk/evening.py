"""Where a deal stands after one day's close."""

import datetime
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import End
from asr_cli.scenario import rules
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import Day

HALF_A_SHARE = 0.5  # orders are not rounded, and fills are


class Flows(NamedTuple):
    """What the bank's account has gained since the evening before, in currency."""

    carry: float = 0.0  # the dividend and the borrow, on the position
    interest: float = 0.0
    trading: float = 0.0  # the fills against tonight's price, less their fees


@dataclass(frozen=True)
class Evening:
    """A deal after one day's close. `Deal.on` makes it from real prices, and `written_evening` from `live` keys.

    Attributes:
        scenario: The deal's terms, in the market that is in force.
        day: The number of the day, or its date if it has no fixing. A contract in `days` counts on after its end.
        date: That day's date, where it is known.
        state: The model's state. Its price is the close, and its averages stop at the deal's end.
        fixing: The latest one; on the eve, the close.
        reference: The hedge period's mean so far; None without one, and on the eve.
        end: How the deal ended, from that evening on.
        cash, flows: The bank's account, the prepayment included, and its latest changes. Without fills there is none.
        dividend: What a share has paid since the evening before.
        warnings, cash_warnings: What should be said beside any figure, and beside one that rests on the cash.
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

    @property
    def average(self) -> float | None:
        """The average so far, or the one that was settled on. It is None until it has a fixing."""
        if self.state.day <= self.scenario.schedule.hedge_days:
            return None
        return self.end.average if self.end else self.state.average

    @property
    def is_delivering(self) -> bool:
        """Whether the deal matures tonight, and the bank has still to deliver since `live` does not say that it did."""
        return bool(self.end and self.end.date == self.date and not self.scenario.live.gives_end)

    @cached_property
    def contract(self) -> Problem:
        """The contract as numbers, with the bounds that its hedge period has set. It needs no fit to options."""
        problem = self.scenario.rough_problem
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
        return self.day == 0 and self.state == self.scenario.rough_problem.start

    @cached_property
    def curves(self) -> Curves:
        """The market, seen from this evening."""
        curves = self.scenario.curves
        curves = curves if self._is_as_signed else replace(curves, evening=self.day, price=self.state.price)
        rules.check_market(self.scenario, curves)
        return curves

    @cached_property
    def problem(self) -> Problem:
        """What is left of the deal, as the solver sees it."""
        curves = self.curves
        return self.scenario.problem if self._is_as_signed else self.problem_in(self.scenario, curves)

    def problem_in(self, scenario: Scenario, curves: Curves) -> Problem:
        """The problem from this evening's state, in another market."""
        problem = scenario.problem_in(curves, self.state)
        return problem.with_reference(self.reference) if self.reference else problem

    def warned(self, *warnings: str) -> "Evening":
        return replace(self, warnings=(*self.warnings, *warnings))
