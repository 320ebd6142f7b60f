"""The end of an ASR. `Closing` is that of one size."""

from dataclasses import replace

from asr_cli.desk.closings.closing import Closing, Notice, Owed
from asr_cli.desk.fixings import Fixings
from asr_cli.errors import InputError
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.model.market import State
from asr_cli.scenario.scenario import Scenario


class FlexibleClosing(Closing):
    def owed(self, real: Fixings, history: PriceHistory, average: float, notice: Notice) -> Owed:
        self._refuse_fills(notice.records)
        terms, flag = self.scenario.rough_problem.settlement, notice.records.called("notional")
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
        terms, end = self.scenario.rough_problem.settlement, self.scenario.end
        if end:
            return self._delivery(average, end.notional)
        return self._delivery(average, terms.size * (terms.flexibility if terms.price(average) > tonight.price else 1))


def closing(scenario: Scenario) -> Closing:
    return FlexibleClosing(scenario) if scenario.rough_problem.settlement.flexibility > 1 else Closing(scenario)
