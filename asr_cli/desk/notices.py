"""A deal under the notices that are known on one evening, and in that evening's shares.

Splits are taken out first, by restating everything. Each other notice then makes a new Deal from the one before it,
which it keeps as `earlier`, so that the evenings before a notice stay as they were.
"""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from asr_cli import inputs
from asr_cli.desk import splits as splitting
from asr_cli.desk.deal import Deal
from asr_cli.desk.evening import Part
from asr_cli.desk.fixings import fixings_up_to
from asr_cli.desk.markets import date_of
from asr_cli.desk.splits import Splits
from asr_cli.errors import counted
from asr_cli.model.settlement import whole
from asr_cli.scenario import amending
from asr_cli.scenario.amending import refusal
from asr_cli.scenario.loading import revised
from asr_cli.scenario.notices import Notice
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.splitting import after_splits, times

_LONG_WEEKEND = 4  # days
_OF_THE_END = dict.fromkeys(("ended", "settle_on", "notional", "close_out"))


def _with_live(scenario: Scenario, **values: object) -> Scenario:
    return replace(scenario, terms=scenario.terms.model_copy(update={"live": scenario.live.model_copy(update=values)}))


def _in_shares_of(deal: Deal, every: Splits, evening: datetime.date) -> Deal:
    """The deal with its terms, markets, prices and fills in the shares of an evening."""
    scenario, eve, splits = deal.scenario, deal.days[0], every.up_to(evening)
    is_assumed = scenario.origin.is_assumed("market.spot") and "spot" not in scenario.markets.lent
    adjusted = splitting.adjusted_for(deal.history, every, eve, None if is_assumed else scenario.terms.market.spot)
    history = splitting.history_after(splitting.as_traded(deal.history, every, adjusted), every, evening)
    if is_assumed and adjusted.ratios:  # from the file as it is written
        spot = scenario.terms.market.spot * adjusted.since(eve)
        markets = scenario.given_markets and replace(scenario.markets, own=scenario.markets.own.changed(spot=spot))
        scenario = revised(replace(scenario, given_markets=markets), "market", spot=spot)
    if splits.ratios:
        live, days = scenario.live, deal.days
        scenario = after_splits(scenario, splits.since(eve), lambda file: splits.since(date_of(file, days) or evening))
        ended = days[min(live.ended, len(days) - 1)] if isinstance(live.ended, int) else live.ended or deal.last_evening
        scenario = _with_live(
            scenario,
            reference=times(live.reference, 1 / splits.since(days[min(scenario.schedule.hedge_days, len(days) - 1)])),
            close_out=times(live.close_out, splits.since(ended)),
        )
    blotter = deal.blotter and splitting.blotter_after(deal.blotter, splits)
    remarks = tuple(splitting.about_reading(deal.history, every, adjusted, evening))
    return replace(deal, scenario=scenario, history=history, blotter=blotter, splits=splits, remarks=remarks)


def _with_missing_days(deal: Deal, notices: Sequence[Notice]) -> Deal:
    """The deal with a price for each day that its file lacks and a notice accounts for.

    That is the agent's own; or for a lost day the last one, which only the figures before that notice count.
    """
    history, prices, lost = deal.history, dict[datetime.date, float](), set[datetime.date]()
    priced = {day for day, fixing in zip(history.dates, history.fixings, strict=True) if not np.isnan(fixing)}
    for notice in notices if deal.scenario.schedule.dates else ():
        prices |= {
            day: price / deal.splits.since(notice.date) for day, price in notice.fixings.items() if day not in priced
        }
        lost |= {day for day, weight in notice.weights.items() if not weight and day not in priced}
    stand_ins = {day: float(history.closes[max(history.row_up_to(day), 0)]) for day in lost - prices.keys()}
    skipped = frozenset(stand_ins.keys() - set(history.dates))
    return replace(deal, history=history.with_fixings(stand_ins | prices), skipped=skipped)


def _accelerated(deal: Deal, notice: Notice) -> Deal:
    """The deal once the bank has settled a part of it."""
    scenario, problem, fraction = deal.scenario, deal.scenario.rough_problem, notice.accelerated or 0.0
    if problem.company_pays_costs or problem.settlement.flexibility > 1 or problem.impact:
        raise refusal(scenario, notice, "accelerates a part, which needs an ASR of one size, without permanent impact.")
    real = fixings_up_to(scenario, deal.history, deal.start, notice.date, needs_spot=False)
    last = notice.settle_on or notice.date
    day = real.dates.index(last) + 1 if last in real.dates else 0
    if (
        day not in scenario.schedule.early_days
        or notice.date not in deal.history.dates
        or notice.date >= deal.last_evening
    ):
        raise refusal(scenario, notice, f"accelerates a part on {last}, which is no day of early delivery. Correct it.")
    terms, average, left = real.contract.settlement, real.average(day), 1 - sum(each.fraction for each in deal.parts)
    part = Part(
        *(notice.date, fraction, last, average),
        shares=float(whole(terms.shares_due(average) * fraction / left, deal.splits.since(notice.date))),
        paid=float(terms.payment(average)) * fraction / left,
        prepayment=terms.prepayment * fraction / left,
    )
    remarks = deal.remarks
    if real.day - day > problem.lookback or real.latest != notice.date:
        remarks += (
            f"The contract does not let the bank settle a part on {notice.date} with the average up to {last}.",
        )
    return replace(
        deal, scenario=amending.scaled(scenario, 1 - fraction / left), parts=(*deal.parts, part), remarks=remarks
    )


def _under(deal: Deal, notices: Sequence[Notice]) -> Deal:
    """The deal under one more date's notices."""
    first, before = notices[0], deal
    if first.date > deal.last_evening:
        raise refusal(
            deal.scenario, first, f"is after the deal's end, {deal.last_evening}. Date it no later than that."
        )
    for notice in (each for each in notices if each.contract):
        if deal.start != (deal.scenario.terms.contract.start or deal.start):
            raise refusal(deal.scenario, notice, "amends a contract that --start has moved. Write its real `start`.")
        past = sum(day < notice.date for day in deal.days[1:])
        scenario = amending.amended(deal.scenario, notice, deal.splits.since(notice.date), past)
        history = deal.history.with_sessions(scenario.schedule.sessions) if scenario.schedule.dates else deal.history
        deal = replace(deal, scenario=scenario, history=history)
    for notice in notices:
        scenario = amending.weighted(deal.scenario, notice, {day: at for at, day in enumerate(deal.days) if at})
        fixings = {day: price / deal.splits.since(notice.date) for day, price in notice.fixings.items()}
        deal = replace(deal, scenario=scenario, history=deal.history.with_fixings(fixings))
    for notice in (each for each in notices if each.accelerated):
        deal = _accelerated(deal, notice)
    return replace(deal, earlier=(first.date, before))


def _by_date(notices: Sequence[Notice]) -> Iterator[list[Notice]]:
    changing = (each for each in notices if each.changes_terms)
    return (list(same) for _, same in groupby(changing, lambda each: each.date))


def as_of(signed: Deal, date: datetime.date | None) -> Deal:
    """A signed deal under its notices up to a date, or to its last price, and in the shares of that evening."""
    scenario, evening = signed.scenario, date or signed.history.dates[-1]
    if not (every := scenario.live.notices):
        return signed
    if every[0].date <= signed.days[0]:
        raise refusal(scenario, every[0], f"is not after the eve, {signed.days[0]}. Put what it says in the contract.")
    known, later = [each for each in every if each.date <= evening], [each for each in every if each.date > evening]
    deal = _with_missing_days(_in_shares_of(signed, Splits.of(every), evening), known)
    end = {key: getattr(deal.scenario.live, key) for key in _OF_THE_END}
    deal = replace(deal, scenario=_with_live(deal.scenario, notices=tuple(known), **_OF_THE_END))
    for notices in _by_date(known):
        deal = _under(deal, notices)
    last = next((each for each in reversed(every) if each.changes_terms), None)
    if (
        last
        and isinstance(ended := end["ended"], datetime.date)
        and (last.date, bool(last.accelerated)) > (ended, False)
    ):
        raise refusal(scenario, last, f"comes too late for a deal that ended on {ended}. Check it, and `live.ended`.")
    if last not in later:  # else the deal has not ended yet, and its end may lie beyond tonight's last day
        deal = replace(deal, scenario=_with_live(deal.scenario, **end))
    for notice in (each for each in later if each.split and (each.date - evening).days <= _LONG_WEEKEND):
        said = (
            f"The shares split {notice.split:g} for 1 on {notice.date}, and these figures are in the old ones. For "
            f"that day, multiply each number of shares by {notice.split:g}, and divide each price by it."
        )
        deal = replace(deal, remarks=(*deal.remarks, said))
    if later:
        inputs.current().set_aside(scenario.origin.file, [f"{counted(len(later), 'notice')} dated after {evening}"])
    return deal


def about_later_notices(signed: Deal, date: datetime.date) -> Iterator[str]:
    """Warn that a settlement on a date leaves out what later notices say of its days."""
    for notice in signed.scenario.live.notices or ():
        if notice.date > date and any(day <= date for day in (*notice.weights, *notice.fixings)):
            yield (
                f"The notice of {notice.date} changes a fixing or a weight up to {date}, and is left out since it is "
                f"later. If the settlement took it into account, date the notice {date}."
            )
