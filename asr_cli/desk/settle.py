"""The final settlement, recomputed from real fixings."""

import datetime
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

from asr_cli.desk.closings.closing import Collar, Notice, closing_of, collar_of
from asr_cli.desk.endings import about_close_out, is_closed_out, last_evening, require_average, settled_day
from asr_cli.desk.evenings import close_out
from asr_cli.desk.fixings import Fixings, about_breach, about_spot, fixings, lay, placed
from asr_cli.desk.matching import StatedPrice
from asr_cli.desk.records import Records
from asr_cli.errors import InputError
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.model.settlement import Settlement
from asr_cli.provenance import stamped
from asr_cli.results import Result, Results
from asr_cli.scenario.cautions import about_contract
from asr_cli.scenario.live import OTHER_UNIT
from asr_cli.scenario.loading import Assumptions
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import LARGEST


@dataclass(frozen=True)
class Fixing(Result):
    day: int
    date: datetime.date
    fixing: float
    average: float
    in_hedge_period: bool = False  # then `average` is that period's mean so far


@dataclass(frozen=True)
class FinalSettlement(Collar, Result):
    """What is owed if the averaging ends with day `day`, on `date`.

    Attributes:
        settlement_price: The average, within the floor and the cap, less the discounts.
        shares_due: In all, rounded down to whole shares.
        shares_to_deliver: `shares_due` less `initial_shares`; if negative, the company owes them.
        implied_discount_bp, implied_discount_per_share: The one discount, of either kind, that gives the bank's own
            total for a notional, or else the average price given; None without either, or if a bound on the shares set
            that price.
        cash_to_pay: What the company owes beyond the prepayment; if negative, the bank returns it.
        fixings: Each day's number, date, fixing and average so far.
        notional: That which the bank chose, as given or as inferred from its total; None unless it is flexible.
        most_shares_due: Only for a flexible notional that is not known. The other figures are then for the least.
        spent, gain, fee: Only for a programme: the cost of its fills, what the shares would have cost at
            `settlement_price` less that, and the bank's part of it. `shares_due` are then those bought, none is left
            to deliver, and `cash_to_pay` is the fee.
        matches: Whether the bank's total and the average price agree with this day; None if neither can be checked.
        matched_price: What rounds to the average price given: "settlement_price", "price_paid", a programme's
            "price_before_fee", or "average", which is before the discount.
        price_paid: All that the company pays, over `shares_due`.
        value_owed_back: The shares that the company owes, at that day's `close`; 0 if it owes none.
        is_allowed: Whether the contract lets the averaging end on this day.
        over_vwap_bp, most_participation: Only for a programme whose price file has VWAPs, or volumes: how far its fills
            were above each day's VWAP, before fees and weighted by shares; and its largest part of a day's volume.
    """

    scenario: str
    date: datetime.date
    day: int
    fixing_column: str
    average: float
    settlement_price: float
    shares_due: int
    initial_shares: int
    shares_to_deliver: int
    implied_discount_bp: float | None
    implied_discount_per_share: float | None
    cash_to_pay: float
    warnings: tuple[str, ...]
    fixings: Results[Fixing] = field(repr=False, compare=False)
    notional: float | None = None
    most_shares_due: int | None = None
    spent: float | None = None
    gain: float | None = None
    fee: float | None = None
    matches: bool | None = None
    matched_price: str | None = None
    price_paid: float | None = None
    close: float | None = None
    value_owed_back: float = 0.0
    is_allowed: bool = True
    over_vwap_bp: float | None = None
    most_participation: float | None = None


def assumptions(history: PriceHistory, start: datetime.date | None) -> Assumptions:
    """A settlement uses no market and no right to deliver early. The spot is only what percentages refer to."""

    def given_start(signed_start: datetime.date | None) -> dict[str, object]:
        eve = (start or signed_start or history.dates[0]) - datetime.timedelta(1)
        spot = float(history.closes[max(history.row_up_to(eve), 0)])
        unused = {"market.volatility": "1%", "market.volume": LARGEST, "contract.early_delivery": {"first": 1}}
        return {"market.spot": spot, **unused}

    return given_start


def _about_assumed_spot(real: Fixings) -> Iterator[str]:
    contract, origin = real.scenario.terms.contract, real.scenario.origin
    users = [f"`{key}`" for key in real.scenario.parts_of_spot if key != "prepayment"]
    if contract.shares and not isinstance(contract.prepayment, float):
        users.append("the prepayment")
    if users and origin.is_assumed("market.spot"):
        follow = f"for {' and '.join(users)}"
        if math.isnan(real.prices[0]):
            raise origin.refusal("market.spot", f"is needed {follow}. Add the close before the start.")
        yield f"No `spot` is given, so the close of {real.spot_date}, {real.prices[0]:g}, is used {follow}."


def _about_date(real: Fixings, date: datetime.date) -> Iterator[str]:
    day, schedule = real.prices.size - 1, real.scenario.schedule
    if real.dates[day - 1] != date:
        fault = "after the contract's last day" if day == schedule.days else "not an averaging day"
        yield f"{date} is {fault}, so the contract does not allow it. The average ends on {real.dates[day - 1]}."
    allowed = sorted({*schedule.early_days, schedule.days})
    if day not in allowed:
        following = schedule.label(next(each for each in allowed if each > day))
        yield (
            f"The contract does not allow the averaging to end on {real.dates[day - 1]}, day {day}. "
            f"The next day that it allows is {following}."
        )


def about_terms(real: Fixings) -> Iterator[str]:
    """For the company's work on real prices."""
    terms = real.scenario.rough_problem.settlement
    yield from real.warnings
    yield from _about_assumed_spot(real)
    yield from about_spot(real)
    yield from about_contract(real.scenario)
    if real.scenario.bids and not (terms.discount or terms.discount_per_share):
        yield "These are the terms before any of the file's `bids`, with no discount. Name the signed one with --bid."


def averaged(real: Fixings, history: PriceHistory) -> Results[Fixing]:
    """Each fixing with the average so far. The last average is one that can be settled on."""
    scenario, prices = real.scenario, real.prices[1:].tolist()
    days = range(1, len(prices) + 1)
    averages = list(map(real.average, days))
    if not 1 / OTHER_UNIT < averages[-1] / scenario.terms.market.spot < OTHER_UNIT:
        raise history.refusal(
            f"its average of {averages[-1]:g} is out of scale with the scenario's `spot`, "
            f"{scenario.terms.market.spot:g}. Write the scenario in the file's unit, such as pence."
        )
    if scenario.rough_problem.settlement.price(averages[-1]) <= 0:
        raise scenario.origin.refusal("contract.discount_per_share", "leaves no positive settlement price. Check it.")
    return Results(
        map(Fixing, days, real.dates, prices, averages, (day <= scenario.schedule.hedge_days for day in days))
    )


def about_column(history: PriceHistory) -> Iterator[str]:
    if not history.has_vwaps:
        yield (
            f"These fixings are closes (column {history.fixing_column!r}), not VWAPs. A confirmation usually settles "
            "on each day's VWAP, so the bank's figure will differ: use a file with a VWAP column to check it."
        )


def recorded_date(scenario: Scenario, records: Records) -> datetime.date:
    """The last day of the average, as `live` gives it."""
    if scenario.live.ended is None:
        raise InputError(f"{records.called('date')}: is missing. Add the last day of the average, or `live.ended`.")
    scenario, history, start = placed(scenario, records.history(scenario), records.start)
    if (last := last_evening(scenario, history, start)) > history.dates[-1]:
        raise history.refusal(f"ends on {history.dates[-1]}, before `live.ended`. Download newer prices.")
    real = lay(scenario, history, start, last, records.allow_jumps, needs_spot=False)
    return real.dates[settled_day(real) - 1]


def _about_record(scenario: Scenario, records: Records, date: datetime.date) -> Iterator[str]:
    with suppress(InputError):  # as when the prices do not reach that end
        if (recorded := recorded_date(scenario, records)) != date:
            yield (
                f"`live` has the average end on {recorded}, and these figures are for {date}. Leave out "
                f"{records.called('date')} to settle the deal as it ended."
            )


def _is_unbounded(terms: Settlement, stated: StatedPrice) -> bool:
    """A price that a bound on the shares has set tells nothing of the discount."""
    low, high = terms.size / terms.max_shares, terms.size / terms.min_shares if terms.min_shares else math.inf
    return low < stated.value < high and not stated.first_match({"low": low, "high": high})


def settle(scenario: Scenario, history: PriceHistory, date: datetime.date, notice: Notice) -> FinalSettlement:
    real = fixings(scenario, history, notice.records.start, date, notice.records.allow_jumps, needs_spot=False)
    day = real.prices.size - 1
    if not day:
        raise InputError(f"--date {date} is before the first averaging day, {real.dates[0]}. Give the last one.")
    if date > history.dates[-1] and day < scenario.days and not scenario.schedule.dates:
        raise history.refusal(f"ends on {history.dates[-1]}, before --date {date}. Download newer prices.")
    listed, terms = averaged(real, history), real.scenario.rough_problem.settlement
    average = listed[-1].average
    shares = close_out(real, history) if is_closed_out(real) else None
    if shares is None:
        require_average(real, day)
    closing, close, stated = closing_of(real.scenario, shares), float(real.closes[-1]), notice.average_price
    owed = closing.owed(real, history, average, notice)
    prices = {"settlement_price": float(terms.price(average)), **closing.prices_paid(owed), "average": average}
    matched = stated.first_match(prices) if stated else None
    if (
        stated
        and owed.implied_discount_bp is None
        and shares is None
        and (matched == "settlement_price" or _is_unbounded(terms, stated))
    ):
        owed = closing.implying(owed, average, stated.value)
    checks = {closing.total_matches(owed, notice), bool(matched) if stated else None} - {None}
    warnings = (*about_terms(real), *about_column(history), *owed.warnings)
    warnings += (*about_breach(real), *_about_date(real, date)) if shares is None else (*about_close_out(real),)
    warnings += (*_about_record(scenario, notice.records, real.dates[day - 1]),)
    if stated and not matched:
        warnings += (
            f"The average price given is {stated}. These fixings give {stated.rounded(prices['settlement_price'])} "
            f"under the contract's terms, from an average of {stated.rounded(average)}.",
        )
    result = FinalSettlement(
        scenario=scenario.name,
        date=real.dates[day - 1],
        day=day,
        fixing_column=history.fixing_column,
        average=average,
        settlement_price=prices["settlement_price"],
        initial_shares=terms.whole_initial_shares,
        fixings=listed,
        matches=all(checks) if checks else None,
        matched_price=matched,
        price_paid=prices.get("price_paid"),
        close=close,
        value_owed_back=max(-owed.shares_to_deliver, 0) * close,
        is_allowed=day == real.scenario.days or day in real.scenario.schedule.early_days or shares is not None,
        **collar_of(real, shares),
        **vars(replace(owed, warnings=warnings)),
    )
    return stamped(result, notice.records.provenance_of(scenario), date, notice.shares, notice.notional, stated)
