"""What the desk needs of a contract's end, as an ASR of one size gives it."""

import datetime
import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, replace
from importlib import import_module
from typing import Any, NamedTuple, cast

import numpy as np

from asr_cli.desk.evenings import Evening
from asr_cli.desk.fixings import Fixings
from asr_cli.desk.matching import StatedPrice, same_shares
from asr_cli.desk.records import Records
from asr_cli.errors import InputError
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.model.market import State
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.model.settlement import BOUNDS
from asr_cli.scenario.scenario import Scenario


class Notice(NamedTuple):
    """What the bank says at the end: its total of shares, its notional, its fills in `records`, and the price."""

    shares: float | None
    notional: float | None
    records: Records
    average_price: StatedPrice | None = None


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


@dataclass(frozen=True, kw_only=True)
class Collar:
    """The last fields of a Status and a FinalSettlement.

    Attributes:
        reference: The mean of the hedge period's fixings so far; None without one.
        floor, cap, min_shares, max_shares: The bounds as prices and counts, at that mean; None where there is none.
        closed_out: Whether the termination price ended the deal, so that the shares are its mid at that day's fixing.
    """

    reference: float | None = None
    floor: float | None = None
    cap: float | None = None
    min_shares: float | None = None
    max_shares: float | None = None
    closed_out: bool = False


def collar_of(real: Fixings, close_out: float | None) -> dict[str, Any]:
    """A Collar's fields. A bound that follows the hedge period has no value before its first fixing."""
    terms, reference = real.scenario.rough_problem.settlement, real.scenario.given_reference
    known = (name for name in BOUNDS if reference or name not in terms.following)
    bounds = {name: getattr(terms, name) for name in known if 0 < getattr(terms, name) < math.inf}
    return bounds | {"reference": reference, "closed_out": close_out is not None}


@dataclass(frozen=True)
class Closing:
    """Of an ASR of one size."""

    scenario: Scenario
    _: KW_ONLY
    close_out: float | None = None  # the shares in all, if the termination price ends it

    def _refuse_notional(self, notice: Notice) -> None:
        if notice.notional is not None and self.close_out:
            raise InputError(
                f"{notice.records.called('notional')}: belongs to a delivery, and this is a close-out. Remove it."
            )
        if notice.notional is not None:
            raise InputError(
                f"{notice.records.called('notional')}: belongs to a flexible notional, and "
                f"{self.scenario.origin.file} has none. Remove it."
            )

    def _refuse_fills(self, records: Records) -> None:
        for name in (name for name in ("trades", "held") if getattr(records, name) is not None):
            raise InputError(
                f"{records.called(name)}: belongs to an agency programme, and {self.scenario.origin.file} is an ASR, "
                "whose result does not depend on the bank's trades. Remove it."
            )

    def _delivery(self, average: float, notional: float | None = None) -> Owed:
        terms = self.scenario.rough_problem.settlement
        due, cash = terms.final(average, notional, self.close_out)
        return Owed(int(due), int(due) - terms.whole_initial_shares, cash, notional=notional)

    def _about_total(self, shares: float, due: int) -> Iterator[str]:
        terms = self.scenario.rough_problem.settlement
        if abs(shares + terms.initial_shares - due) < abs(shares - due) / 2:
            total = shares + terms.whole_initial_shares
            yield f"--shares seems to leave out the initial shares. With them the bank's total is {total:,.0f}."
        elif not same_shares(shares, due):
            gap = f"{abs(shares - due):,.0f} shares {'fewer' if shares < due else 'more'}"
            yield f"The bank's total is {gap} than the {due:,} that these fixings give."
        if terms.is_at_bound(shares):
            yield "The bank's total is at or past a bound on the shares, so the discount that it implies means little."

    def _against_total(self, owed: Owed, average: float, shares: float | None) -> Owed:
        if shares is None:
            return owed
        terms = self.scenario.rough_problem.settlement
        owed = replace(owed, warnings=(*owed.warnings, *self._about_total(shares, owed.shares_due)))
        return (
            self.implying(owed, average, (owed.notional or terms.size) / shares)
            if terms.fixed_notional and not self.close_out
            else owed
        )

    def implying(self, owed: Owed, average: float, price: float) -> Owed:
        """With the discount that a price paid a share implies."""
        terms = self.scenario.rough_problem.settlement
        bounded = float(np.clip(average, terms.floor, terms.cap))
        implied = bounded - price
        return replace(owed, implied_discount_bp=implied / bounded / BASIS_POINT, implied_discount_per_share=implied)

    def owed(self, real: Fixings, history: PriceHistory, average: float, notice: Notice) -> Owed:
        """If the averaging ends with the last of the fixings."""
        self._refuse_notional(notice)
        self._refuse_fills(notice.records)
        return self._against_total(self._delivery(average), average, notice.shares)

    def prices_paid(self, owed: Owed) -> dict[str, float]:
        """What a share has cost the company, under each name that `matched_price` may have."""
        paid = self.scenario.rough_problem.settlement.prepayment + owed.cash_to_pay
        return {"price_paid": paid / owed.shares_due} if owed.shares_due else {}

    def total_matches(self, owed: Owed, notice: Notice) -> bool | None:
        """None if the bank's total is not given, or proves nothing."""
        return None if notice.shares is None else same_shares(notice.shares, owed.shares_due)

    def last_fill(self, records: Records, last_day: datetime.date) -> datetime.date | None:
        """Up to the contract's last day. A programme cannot have ended before it."""
        return None

    def evening(self, records: Records, scenario: Scenario) -> Evening:
        """With the holding, as far as the company's outcome depends on it."""
        self._refuse_fills(records)
        return records.without_holding(scenario)

    def if_ended(self, average: float, tonight: State) -> Owed:
        """Without a notice."""
        return self._delivery(average)

    def is_complete(self, tonight: State) -> bool:
        """Whether nothing but the date keeps the bank from ending."""
        return True

    def about_outlook(self, problem: Problem) -> Iterator[str]:
        yield from ()


def closing_of(scenario: Scenario, close_out: float | None = None) -> Closing:
    if close_out is not None:  # which leaves no notional to choose
        return Closing(scenario, close_out=close_out)
    return cast(Closing, import_module(f"asr_cli.desk.closings.{scenario.rough_problem.kind}").closing(scenario))
