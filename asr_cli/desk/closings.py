"""What each kind of contract owes when its averaging ends, and what the company must know to follow it."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from asr_cli.desk.blotter import about_trades, against_market
from asr_cli.desk.evenings import Evening
from asr_cli.desk.fixings import Fixings
from asr_cli.desk.matching import StatedPrice, same_shares
from asr_cli.desk.records import Records
from asr_cli.errors import InputError
from asr_cli.market_data.history import History
from asr_cli.model.market import State
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.model.programme import Programme
from asr_cli.model.settlement import whole
from asr_cli.scenario import cautions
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


@dataclass(frozen=True)
class Closing:
    """Of an ASR of one size."""

    scenario: Scenario

    def _refuse_notional(self, notice: Notice) -> None:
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
        terms = self.scenario.outline.settlement
        due, cash = terms.final(average, notional)
        return Owed(int(due), int(due) - terms.whole_initial_shares, cash, notional=notional)

    def _about_total(self, shares: float, due: int) -> Iterator[str]:
        terms = self.scenario.outline.settlement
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
        terms = self.scenario.outline.settlement
        owed = replace(owed, warnings=(*owed.warnings, *self._about_total(shares, owed.shares_due)))
        return self.implying(owed, average, (owed.notional or terms.size) / shares) if terms.fixed_notional else owed

    def implying(self, owed: Owed, average: float, price: float) -> Owed:
        """With the discount that a price paid a share implies."""
        terms = self.scenario.outline.settlement
        bounded = float(np.clip(average, terms.floor, terms.cap))
        implied = bounded - price
        return replace(owed, implied_discount_bp=implied / bounded / BASIS_POINT, implied_discount_per_share=implied)

    def owed(self, real: Fixings, history: History, average: float, notice: Notice) -> Owed:
        """If the averaging ends with the last of the fixings."""
        self._refuse_notional(notice)
        self._refuse_fills(notice.records)
        return self._against_total(self._delivery(average), average, notice.shares)

    def prices_paid(self, owed: Owed) -> dict[str, float]:
        """What a share has cost the company, under each name that `matched_price` may have."""
        paid = self.scenario.outline.settlement.prepayment + owed.cash_to_pay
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


class FlexibleClosing(Closing):
    def owed(self, real: Fixings, history: History, average: float, notice: Notice) -> Owed:
        self._refuse_fills(notice.records)
        terms, flag = self.scenario.outline.settlement, notice.records.called("notional")
        least, most, price = terms.size, round(terms.size * terms.flexibility, 6), float(terms.price(average))
        notice = notice._replace(notional=self.scenario.live.notional) if notice.notional is None else notice
        if notice.notional is not None:
            if not least <= notice.notional <= most:
                raise InputError(
                    f"{flag}: {notice.notional:,.0f} is outside the range in {self.scenario.origin.file}. "
                    f"Give from {least:,.0f} to {most:,.0f}."
                )
            return self._against_total(self._delivery(average, notice.notional), average, notice.shares)
        if notice.shares is None:
            largest = self._delivery(average, most).shares_due
            said = (
                f"The bank chooses the notional, and none is given. These figures are for the least, {least:,.0f}; "
                f"the most, {most:,.0f}, makes {largest:,} shares due. Add {flag} from the bank's notice."
            )
            return replace(self._delivery(average), most_shares_due=largest, warnings=(said,))
        worth = notice.shares * price  # the bank rounds down, so an end of the range may be up to a share away
        notional = least if worth < least else most if worth > most - price else worth
        owed = self._delivery(average, notional)
        said = (
            f"The notional of {notional:,.0f} is inferred from the bank's total, so that total is checked only against "
            f"the range. Add {flag} from the bank's notice to check it in full."
        )
        return replace(owed, warnings=(said, *self._about_total(notice.shares, owed.shares_due)))

    def total_matches(self, owed: Owed, notice: Notice) -> bool | None:
        matches = super().total_matches(owed, notice)
        return None if matches and not (notice.notional or self.scenario.live.notional) else matches

    def if_ended(self, average: float, tonight: State) -> Owed:
        """Unless it has chosen, the bank takes the most if a share earns it more than it costs tonight."""
        terms, end = self.scenario.outline.settlement, self.scenario.end
        if end:
            return self._delivery(average, end.notional)
        return self._delivery(average, terms.size * (terms.flexibility if terms.price(average) > tonight.price else 1))


@dataclass(frozen=True)
class ProgrammeClosing(Closing):
    programme: Programme

    def _with_fee(self, average: float, bought: float, spent: float) -> Owed:
        gain = self.programme.gain(average, bought, spent)
        fee = float(self.programme.fee(gain)) + 0.0
        return Owed(int(whole(bought)), 0, fee, spent=spent, gain=float(gain), fee=fee)

    def _refuse_earlier(self, first: datetime.date, dates: tuple[datetime.date, ...], file: str) -> None:
        if dates and dates[0] < first:
            raise InputError(
                f"{file}: has fills from {dates[0]}, before the programme's first day, {first}. They would change the "
                "fee: delete those of another deal, or check the start."
            )

    def owed(self, real: Fixings, history: History, average: float, notice: Notice) -> Owed:
        self._refuse_notional(notice)
        blotter, day = notice.records.blotter(self.scenario), real.prices.size - 1
        first, last = self.scenario.terms.contract.start or real.dates[0], real.dates[day - 1]
        self._refuse_earlier(first, blotter.dates, blotter.file)
        warnings = list(about_trades(blotter, history, first, last, self.programme.max_participation))
        bought, spent = blotter.held_on(last), blotter.spent_on(last)
        if bought <= 0:
            raise InputError(f"{blotter.file}: has no purchases from {first} to {last}. Check the file and the date.")
        if (blotter.shares < 0).any():
            warnings.append(f"{blotter.file} has sales, and a programme only buys. They are netted: check them.")
        warnings += cautions.about_budget(self.programme, spent, day)
        if notice.shares is not None and not same_shares(notice.shares, bought):
            warnings.append(f"The bank's total is {notice.shares:,.0f} shares, and the fills add up to {bought:,.0f}.")
        over, most = against_market(blotter, history, last, warnings)
        owed = self._with_fee(average, bought, spent)
        return replace(owed, warnings=tuple(warnings), over_vwap_bp=over, most_participation=most)

    def prices_paid(self, owed: Owed) -> dict[str, float]:
        spent, shares = owed.spent or 0.0, max(owed.shares_due, 1)
        return {"price_paid": (spent + owed.cash_to_pay) / shares, "price_before_fee": spent / shares}

    def last_fill(self, records: Records, last_day: datetime.date) -> datetime.date | None:
        return max((day for day in records.blotter(self.scenario).dates if day <= last_day), default=None)

    def evening(self, records: Records, scenario: Scenario) -> Evening:
        return records.evening(scenario)[0]

    def if_ended(self, average: float, tonight: State) -> Owed:
        owed = self._with_fee(average, tonight.held, tonight.spent)
        return replace(owed, cash_to_pay=tonight.spent + owed.cash_to_pay)

    def is_complete(self, tonight: State) -> bool:
        return tonight.spent > self.programme.enough

    def about_outlook(self, problem: Problem) -> Iterator[str]:
        if problem.steps and self.scenario.origin.is_assumed("market.volume"):
            raise self.scenario.origin.refusal(
                "market.volume", "is missing, and it limits what a programme may buy in a day. Add the daily volume."
            )
        yield from cautions.about_trading(problem)


def closing_of(scenario: Scenario) -> Closing:
    problem = scenario.outline
    if isinstance(problem, Programme):
        return ProgrammeClosing(scenario, problem)
    return FlexibleClosing(scenario) if problem.settlement.flexibility > 1 else Closing(scenario)
