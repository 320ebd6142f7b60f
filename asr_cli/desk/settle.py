"""The final settlement, recomputed from real fixings."""

import datetime
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from asr_cli import inputs
from asr_cli.columns import Added, BasisPoints, Fraction, Money, PerShare, Shares, WholeShares
from asr_cli.desk import endings
from asr_cli.desk.asr_settlement import with_implied_discount
from asr_cli.desk.claims import Claim, StatedPrice
from asr_cli.desk.deal import Deal
from asr_cli.desk.evening import Part, as_whole
from asr_cli.desk.fixing_checks import about_breach, about_spot, require_scale
from asr_cli.desk.fixings import Fixings
from asr_cli.desk.hindsight import Plan, plans
from asr_cli.desk.kinds.choice import kind_of
from asr_cli.desk.notices import about_later_notices, as_of
from asr_cli.errors import InputError
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import BOUNDS, Settlement
from asr_cli.results import Record, Result, Results
from asr_cli.scenario.cautions import about_contract
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import LARGEST


@dataclass(frozen=True)
class Fixing(Record):
    """One day's price, and the average up to it."""

    day: int
    date: datetime.date
    fixing: PerShare
    average: PerShare
    in_hedge_period: bool = False  # then `average` is that period's mean so far
    weight: Annotated[Fraction, Added()] = 1.0  # the part of a day that it counts for


@dataclass(frozen=True, kw_only=True)
class Collar:
    """The last fields of a Status and a FinalSettlement.

    Attributes:
        reference: The mean of the hedge period's fixings so far; None without one.
        floor, cap, min_shares, max_shares: The bounds as prices and counts, at that mean; None where there is none.
        closed_out: Whether the termination price ended the deal, so that the shares are its mid at that day's fixing.
    """

    reference: PerShare | None = None
    floor: PerShare | None = None
    cap: PerShare | None = None
    min_shares: Shares | None = None
    max_shares: Shares | None = None
    closed_out: bool = False


def collar_of(contract: Problem, reference: float | None, close_out: float | None) -> dict[str, Any]:
    """A Collar's fields. A bound that follows the hedge period has no value before its first fixing."""
    terms = contract.settlement
    known = (name for name in BOUNDS if reference or name not in terms.following)
    bounds = {name: getattr(terms, name) for name in known if 0 < getattr(terms, name) < math.inf}
    return bounds | {"reference": reference, "closed_out": close_out is not None}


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
        parts: Those that the bank accelerated. The shares, the cash and `price_paid` are totals with them, and
            `average` and `settlement_price` are those of the rest.
        open_market_shares, open_market_price: What the same amount, or the same shares, would have brought and cost a
            share in the open market, bought evenly up to this day. None if every day was in a blackout.
        planned_open_market_shares, planned_open_market_price: The same, spread to the scheduled end. None while the
            prices stop short of it.
    """

    scenario: str
    date: datetime.date
    day: int
    fixing_column: str
    average: PerShare
    settlement_price: PerShare
    shares_due: WholeShares
    initial_shares: WholeShares
    shares_to_deliver: WholeShares
    implied_discount_bp: BasisPoints | None
    implied_discount_per_share: PerShare | None
    cash_to_pay: Money
    warnings: tuple[str, ...]
    fixings: Results[Fixing] = field(repr=False, compare=False)
    notional: Money | None = None
    most_shares_due: WholeShares | None = None
    spent: Money | None = None
    gain: Money | None = None
    fee: Money | None = None
    matches: bool | None = None
    matched_price: str | None = None
    price_paid: PerShare | None = None
    close: PerShare | None = None
    value_owed_back: Money = 0.0
    is_allowed: bool = True
    over_vwap_bp: BasisPoints | None = None
    most_participation: Fraction | None = None
    parts: tuple[Part, ...] = field(default=(), repr=False, compare=False)
    _scenario: Scenario | None = field(default=None, repr=False, compare=False)
    open_market_shares: Annotated[Shares | None, Added()] = None
    open_market_price: Annotated[PerShare | None, Added()] = None
    planned_open_market_shares: Annotated[Shares | None, Added()] = None
    planned_open_market_price: Annotated[PerShare | None, Added()] = None
    _plans: tuple[Plan | None, Plan | None] = field(default=(None, None), repr=False, compare=False)

    _case = "date"


def terms_of(result: FinalSettlement) -> Scenario:
    """The deal that was settled: under its notices, and in the shares of that evening."""
    assert result._scenario
    return result._scenario


def plans_of(result: FinalSettlement) -> tuple[Plan | None, Plan | None]:
    """The open market's purchases up to the last averaging day, and up to the scheduled end."""
    return result._plans


def assumptions(history: PriceHistory, start: datetime.date | None) -> dict[str, object]:
    """Stand-ins for the keys that a settlement does not use. The spot is only what percentages refer to."""
    eve = (start or history.dates[0]) - datetime.timedelta(1)
    spot = float(history.closes[max(history.row_up_to(eve), 0)])
    return {
        "market.spot": spot,
        "market.volatility": "1%",
        "market.volume": LARGEST,
        "contract.early_delivery": {"first": 1},
    }


def _about_assumed_spot(real: Fixings) -> Iterator[str]:
    contract, origin = real.scenario.terms.contract, real.scenario.origin
    users = [f"`{key}`" for key in real.scenario.parts_of_spot if key != "prepayment"]
    if contract.shares and not isinstance(contract.prepayment, float):
        users.append("the prepayment")
    if users and origin.is_assumed("market.spot"):
        follow = f"for {' and '.join(users)}"
        if math.isnan(real.prices[0]):
            raise origin.refusal("market.spot", f"is needed {follow}. Add the close before the start.")
        yield f"No `spot` is given, so the close of {real.eve}, {real.prices[0]:g}, is used {follow}."


def _about_date(real: Fixings, date: datetime.date) -> Iterator[str]:
    day, schedule = real.day, real.scenario.schedule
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
    """What should be said of the terms and the prices, in the company's work."""
    yield from real.warnings
    yield from _about_assumed_spot(real)
    yield from about_spot(real)
    yield from about_contract(real.scenario)


def listed_fixings(real: Fixings) -> Results[Fixing]:
    """Each fixing, with the average so far."""
    period = real.scenario.schedule.hedge_days
    return Results(
        Fixing(day, real.dates[day - 1], float(real.prices[day]), real.average(day), day <= period, real.weight(day))
        for day in range(1, real.day + 1)
    )


def about_column(history: PriceHistory) -> Iterator[str]:
    if not history.has_vwaps:
        yield (
            f"These fixings are closes (column {history.fixing_column!r}), not VWAPs. A confirmation usually settles "
            "on each day's VWAP, so the bank's figure will differ: use a file with a VWAP column to check it."
        )


def _fixings_at_end(deal: Deal) -> Fixings:
    if not deal.has_ended(None):
        raise deal.history.refusal(f"ends on {deal.history.dates[-1]}, before `live.ended`. Download newer prices.")
    return deal.fixings(deal.last_evening, needs_spot=False)


def _has_recorded_end(deal: Deal) -> bool:
    """Whether `live` tells the end: by `ended`, or by naming prices that run to maturity without it."""
    live = deal.scenario.live
    return live.ended is not None or (live.prices is not None and deal.has_ended(None))


def settle_as_ended(signed: Deal, claim: Claim) -> FinalSettlement:
    """The settlement on the average that the deal's `live` section gives."""
    deal = as_of(signed, None)
    if not _has_recorded_end(deal):
        flag = inputs.current().called("date")
        raise InputError(f"{flag}: is missing. Add the last day of the average, or `live.ended`.")
    real = _fixings_at_end(deal := as_of(signed, min(deal.last_evening, deal.history.dates[-1])))
    result = _settle(deal, real.dates[endings.settled_day(real) - 1], claim)
    said = (*endings.about_maturity(real, deal.last_evening), *endings.about_lookback(real))
    return replace(result, warnings=(*result.warnings, *said))


def _about_record(deal: Deal, date: datetime.date) -> Iterator[str]:
    """Warn if the deal's own records have the average end on another day."""
    with suppress(InputError):  # as when the prices do not reach that end
        real = _fixings_at_end(deal)
        if (recorded := real.dates[endings.settled_day(real) - 1]) == date:
            return
        if deal.scenario.live.ended is not None:
            yield (
                f"`live` has the average end on {recorded}, and these figures are for {date}. Leave out "
                f"{inputs.current().called('date')} to settle the deal as it ended."
            )
        elif date == real.latest:
            yield (
                f"These figures are for the average up to {date}. The lookback let the bank take the one up to "
                f"{recorded}, which is better for it, and which the other commands assume. Check its notice."
            )


def _refuse_notional(scenario: Scenario, close_out: float | None) -> None:
    flag = inputs.current().called("notional")
    if close_out is not None:
        raise InputError(f"{flag}: {endings.NOT_FOR_A_CLOSE_OUT}")
    if not endings.chooses_notional(scenario):
        raise InputError(f"{flag}: belongs to a flexible notional, and {scenario.origin.file} has none. Remove it.")


def _is_unbounded(terms: Settlement, stated: StatedPrice) -> bool:
    """Whether no bound on the shares has set a price. One that has been set so tells nothing of the discount."""
    low, high = terms.size / terms.max_shares, terms.size / terms.min_shares if terms.min_shares else math.inf
    return low < stated.value < high and not stated.first_match({"low": low, "high": high})


def settle(signed: Deal, date: datetime.date, claim: Claim) -> FinalSettlement:
    """The settlement if the averaging ends on a date, held against the bank's claim."""
    result = _settle(as_of(signed, date), date, claim)
    return replace(result, warnings=(*result.warnings, *about_later_notices(signed, date)))


def _settle(deal: Deal, date: datetime.date, claim: Claim) -> FinalSettlement:
    scenario, history, real = deal.scenario, deal.history, deal.fixings(date, needs_spot=False)
    day, terms, stated, close = real.day, real.contract.settlement, claim.average_price, float(real.closes[-1])
    if not day:
        raise InputError(f"--date {date} is before the first averaging day, {real.dates[0]}. Give the last one.")
    if date > history.dates[-1] and day < scenario.days and not scenario.schedule.dates:
        raise history.refusal(f"ends on {history.dates[-1]}, before --date {date}. Download newer prices.")
    average = real.average(day)
    require_scale(real, history, average)
    if (close_out := deal.close_out(real)) is None:
        endings.require_average(real, day)
    if claim.notional is not None:
        _refuse_notional(scenario, close_out)
    kind = kind_of(real.contract)
    owed, whole_terms = (
        kind.settlement(real, close_out, claim, history, deal.blotter, deal.parts),
        as_whole(terms, deal.parts),
    )
    paid = kind_of(replace(real.contract, settlement=whole_terms)).prices_paid(owed)
    prices = {"settlement_price": float(terms.price(average)), **paid, "average": average}
    matched = stated.first_match(prices) if stated else None
    needs_discount = owed.implied_discount_bp is None and close_out is None and not deal.parts
    if stated and needs_discount and (matched == "settlement_price" or _is_unbounded(terms, stated)):
        owed = with_implied_discount(owed, terms, average, stated.value)
    checks = {owed.matches, bool(matched) if stated else None} - {None}
    warnings = [*about_terms(real), *about_column(history), *owed.warnings]
    warnings += [*about_breach(real), *_about_date(real, date)] if close_out is None else endings.about_close_out(real)
    warnings += _about_record(deal, real.latest)
    if stated and not matched:
        warnings.append(
            f"The average price given is {stated}. These fixings give {stated.rounded(prices['settlement_price'])} "
            f"under the contract's terms, from an average of {stated.rounded(average)}."
        )
    chosen = owed.notional or owed.spent  # a flexible notional, or what a programme did spend
    alone, planned = plans(deal, real, replace(whole_terms, size=chosen or whole_terms.size))
    return FinalSettlement(
        open_market_shares=alone.shares if alone else None,
        open_market_price=alone.price if alone else None,
        planned_open_market_shares=planned.shares if planned else None,
        planned_open_market_price=planned.price if planned else None,
        _plans=(alone, planned),
        scenario=scenario.name,
        date=real.latest,
        day=day,
        fixing_column=history.fixing_column,
        average=average,
        settlement_price=prices["settlement_price"],
        initial_shares=whole_terms.whole_initial_shares,
        parts=deal.parts,
        _scenario=scenario,
        fixings=listed_fixings(real),
        matched_price=matched,
        price_paid=prices.get("price_paid"),
        close=close,
        value_owed_back=max(-owed.shares_to_deliver, 0) * close,
        is_allowed=day == scenario.days or day in scenario.schedule.early_days or close_out is not None,
        **collar_of(real.contract, real.reference, close_out),
        **vars(replace(owed, warnings=tuple(warnings), matches=all(checks) if checks else None)),
    )
