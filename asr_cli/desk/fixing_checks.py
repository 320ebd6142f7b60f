"""What should be said of a deal's real prices, and which of them are refused."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from asr_cli.desk.fixings import Fixings
from asr_cli.errors import some_of
from asr_cli.market_data.checks.window import (
    NOTABLE_JUMP,
    check_days,
    check_doubts,
    check_end,
    check_gaps,
    check_jumps,
    wide_stretch,
)
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.scenario.cautions import about_termination
from asr_cli.scenario.scenario import Scenario

OTHER_SPOT, _SAME_SPOT = 0.02, 1e-4
OTHER_UNIT = 20  # a ratio of prices that no share's move explains


def _about_halts(scenario: Scenario, history: PriceHistory, needed: list[date]) -> Iterator[str]:
    declared = {day for each in scenario.live.notices or () for day in (*each.weights, *each.fixings)}
    if halts := [day for day in needed if day in history.idle and day not in declared]:
        is_averaged = not set(halts).isdisjoint(scenario.schedule.dates)
        fix = ": if so, give its weight under `live.notices`" * is_averaged
        yield (
            f"{history.file} has a repeated or filled-in price and no volume of its own on {some_of(halts)}, when the "
            "exchange was open. That looks like a halt, and the row's price is used. Check whether the confirmation "
            f"makes it a disrupted day{fix}."
        )


def _about_closed_days(real: Fixings, history: PriceHistory) -> Iterator[str]:
    """Warn of rows with a price of their own on days that the contract's calendar does not have."""
    schedule, contract = real.scenario.schedule, real.scenario.terms.contract
    known = {*schedule.sessions, *schedule.dates, *history.doubtful, *history.unchanged}
    if closed := [day for day in history.dates if real.eve < day < real.latest and day not in known]:
        yield (
            f"{history.file} has a price for {some_of(closed)}, when {contract.calendar or 'the calendar'} has no "
            "session. It is left out of the average. If the confirmation counts that day, list the contract's days "
            "under `fixing_dates`."
        )


def _about_splits(real: Fixings, history: PriceHistory) -> Iterator[str]:
    """Warn of each split that the file names after the eve, unless it is later and the prices still show its jump."""
    for day, words in history.splits.items():
        before, after = history.closes[[max(history.row_up_to(day) - 1, 0), history.row_up_to(day)]]
        if real.eve < day <= real.latest:
            yield (
                f"{history.file} names a split on {day} ({words}), within the deal. Nothing is adjusted for it "
                f"until `live.notices` has {{date: {day}, split: N}}, with N new shares for each old one."
            )
        elif day > real.latest and not max(before / after, after / before) > NOTABLE_JUMP:
            yield (
                f"{history.file} names a split on {day} ({words}), and its earlier prices seem to be adjusted for it. "
                "Then they are not the fixings, and any count of shares is off by its ratio. Use unadjusted prices, "
                f"or add {{date: {day}, split: N}} under `live.notices`."
            )


def _about_unit(real: Fixings, history: PriceHistory) -> Iterator[str]:
    """Warn if an amount of money buys more shares than the market trades in all the contract's days."""
    terms, volumes = real.scenario.rough_problem.settlement, history.volumes[: history.row_up_to(real.latest) + 1]
    volumes = volumes[-real.day - 1 :]
    if not (terms.fixed_notional and real.day and (volumes > 0).any()):
        return
    shares, traded = terms.size / real.average(real.day), volumes[volumes > 0].mean() * real.scenario.days
    if shares > traded:
        yield (
            f"At the prices in {history.file}, the deal is for {shares:,.0f} shares, {shares / traded:.1f} times the "
            "market's whole volume over its days. Check that the prices are in the deal's unit, such as pence and not "
            "pounds, and the volumes in shares."
        )


def _about_reference(real: Fixings) -> Iterator[str]:
    period, given = real.scenario.schedule.hedge_days, real.scenario.live.reference
    if given and (day := min(period, real.day)) and abs(given / real.average(day) - 1) > _SAME_SPOT:
        used = (
            "latter sets the collar: check it against the notice" if day == period else "former is used until it ends"
        )
        mean = real.average(day)
        yield f"The hedge period's fixings have a mean of {mean:g}, and `live.reference` is {given:g}. The {used}."


def about_prices(real: Fixings, history: PriceHistory, until: date | None, allow_jumps: bool) -> Iterator[str]:
    """Warnings about the rows that gave the fixings. A jump that looks like a split is refused, unless allowed."""
    scenario, used = real.scenario, [real.eve, *real.dates[: real.day]]
    first, last = (max(history.row_up_to(day), 0) for day in (real.eve, real.latest))
    yield from check_doubts(history, first, last)
    yield from check_jumps(history, first, last, allow_jumps, is_deal=True)
    yield from check_days(history, used)
    yield from _about_splits(real, history)
    yield from _about_unit(real, history)
    if (until is None or until >= history.dates[-1]) and real.day < scenario.days:
        yield from check_end(history, until)
    if scenario.schedule.dates:
        yield from _about_halts(scenario, history, used)
        yield from _about_closed_days(real, history)
        if wide := wide_stretch(history, first, last):
            yield f"{history.file} has {wide.size}. Check that each price is that of the day written."
    else:
        yield from check_gaps(history, first, last)
        if real.dates[0] > history.dates[-1] and np.busday_count(real.eve, real.dates[0]) > 1:
            yield f"The spot is the close of {real.eve}, the last in {history.file}: check that none is newer."
    yield from _about_reference(real)


def require_scale(real: Fixings, history: PriceHistory, price: float) -> None:
    """Refuse a price or an average that is in another unit than the scenario, or that leaves nothing to settle at."""
    scenario = real.scenario
    for each in (real.average(real.day), price) if real.day else (price,):
        if not 1 / OTHER_UNIT < each / scenario.terms.market.spot < OTHER_UNIT:
            raise history.refusal(
                f"its price of {each:g} is out of scale with the scenario's `spot`, {scenario.terms.market.spot:g}. "
                "Write the scenario in the file's unit, such as pence. If the file is adjusted for a later split, "
                "give that under `live.notices`."
            )
    if real.day and real.contract.settlement.price(real.average(real.day)) <= 0:
        raise scenario.origin.refusal("contract.discount_per_share", "leaves no positive settlement price. Check it.")


def about_breach(real: Fixings) -> Iterator[str]:
    if day := real.breach:
        yield from about_termination(
            real.scenario.rough_problem, real.prices[day], f"The fixing of {real.dates[day - 1]}"
        )


def about_spot(real: Fixings, starts_from_close: bool = False) -> Iterator[str]:
    """Warn if the close on the eve is not the scenario's spot, and say what each of the two is used for."""
    close, terms = float(real.prices[0]), real.scenario.terms
    relative = " and ".join(
        f"`{key}`" for key in real.scenario.parts_of_spot if key != "prepayment" or terms.contract.shares
    )
    if not abs(close / terms.market.spot - 1) > (_SAME_SPOT if relative else OTHER_SPOT):
        return
    both = f"The close on {real.eve} is {close:g}, and the scenario's spot {terms.market.spot:g}."
    if not starts_from_close:
        follows = f", for {relative} too" if relative else ""
        yield f"{both} The scenario's is used{follows}: check it against the confirmation."
    elif relative:
        yield (
            f"{both} The share starts from that close, and the scenario's spot is used only for {relative}: check it "
            "against the confirmation."
        )
