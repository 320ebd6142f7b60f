"""The end of a programme: its fee, from the fills."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace

from asr_cli.desk.blotter import about_trades, against_market
from asr_cli.desk.closings.closing import Closing, Notice, Owed
from asr_cli.desk.evenings import Evening
from asr_cli.desk.fixings import Fixings
from asr_cli.desk.matching import same_shares
from asr_cli.desk.records import Records
from asr_cli.errors import InputError
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.programme import Programme
from asr_cli.model.settlement import whole
from asr_cli.scenario.kinds.choice import rules_of
from asr_cli.scenario.scenario import Scenario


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

    def owed(self, real: Fixings, history: PriceHistory, average: float, notice: Notice) -> Owed:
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
        warnings += rules_of(self.scenario).about_end(self.programme, spent, day)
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
        yield from rules_of(self.scenario).about_trading(problem)


def closing(scenario: Scenario) -> Closing:
    assert isinstance(scenario.rough_problem, Programme)
    return ProgrammeClosing(scenario, scenario.rough_problem)
