"""The final settlement, recomputed from real fixings."""

import datetime
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.desk.fixings import Fixings, about_spot, fixings
from asr_cli.errors import InputError
from asr_cli.market_data.history import History
from asr_cli.model.problem import BASIS_POINT
from asr_cli.results import Result, Results
from asr_cli.scenario.cautions import about_contract
from asr_cli.scenario.live import OTHER_UNIT
from asr_cli.scenario.loading import Assumptions
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import LARGEST, Relative


@dataclass(frozen=True)
class Fixing(Result):
    day: int
    date: datetime.date
    fixing: float
    average: float


@dataclass(frozen=True)
class FinalSettlement(Result):
    """What is owed if the averaging ends with day `day`, on `date`.

    Attributes:
        settlement_price: The average, within the floor and the cap, less the discounts.
        shares_due: In all, rounded down to whole shares.
        shares_to_deliver: `shares_due` less `initial_shares`; if negative, the company owes them.
        implied_discount_bp, implied_discount_per_share: The one discount, of either kind, that gives the bank's own
            total; None if none was given, and for fixed shares.
        cash_to_pay: What the company owes beyond the prepayment; if negative, the bank returns it.
        fixings: Each day's number, date, fixing and average so far.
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


def assumptions(history: History, start: datetime.date | None) -> Assumptions:
    """A settlement uses no market and no right to deliver early. The spot is only what percentages refer to."""

    def given_start(signed_start: datetime.date | None) -> dict[str, object]:
        eve = (start or signed_start or history.dates[0]) - datetime.timedelta(1)
        spot = float(history.closes[max(history.row_up_to(eve), 0)])
        unused = {"market.volatility": "1%", "market.volume": LARGEST, "contract.early_delivery": {"first": 1}}
        return {"market.spot": spot, **unused}

    return given_start


def _about_assumed_spot(real: Fixings) -> Iterator[str]:
    contract, origin = real.scenario.terms.contract, real.scenario.origin
    users = [f"`{key}`" for key, value in vars(contract).items() if isinstance(value, Relative) and key != "prepayment"]
    if contract.shares and not isinstance(contract.prepayment, float):
        users.append("the prepayment")
    if users and origin.is_assumed("market.spot"):
        follow = f"for {' and '.join(users)}"
        if math.isnan(real.prices[0]):
            raise origin.refusal("market.spot", f"is needed {follow}. Add the close before the start.")
        yield f"No `spot` is given, so the close of {real.spot_date}, {real.prices[0]:g}, is used {follow}."


def whole(shares: Floats | float) -> Floats:
    """Rounded down. A quotient that is whole but for the floats' rounding stays so."""
    return np.floor(np.multiply(shares, 1 + 1e-14))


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


def _about_total(scenario: Scenario, shares: float, due: int) -> Iterator[str]:
    terms = scenario.outline.settlement
    if abs(shares + terms.initial_shares - due) < abs(shares - due) / 2:
        total = shares + whole(terms.initial_shares)
        yield f"--shares seems to leave out the initial shares. With them the bank's total is {total:,.0f}."
    elif abs(shares - due) > 1:
        side = "fewer" if shares < due else "more"
        yield f"The bank's total is {abs(shares - due):,.0f} shares {side} than the {due:,} that these fixings give."
    if not terms.min_shares + 1 < shares < terms.max_shares - 1:
        yield "The bank's total is at or past a bound on the shares, so the discount that it implies means little."


def about_terms(real: Fixings) -> Iterator[str]:
    """For the company's work on real prices."""
    terms = real.scenario.outline.settlement
    yield from real.warnings
    yield from _about_assumed_spot(real)
    yield from about_spot(real)
    yield from about_contract(real.scenario)
    if real.scenario.bids and not (terms.discount or terms.discount_per_share):
        yield "These are the terms before any of the file's `bids`, with no discount. Name the signed one with --bid."


def on_fixings(real: Fixings, history: History) -> FinalSettlement:
    """If the averaging ended with the last of them, whether or not the contract allows that."""
    scenario, prices = real.scenario, real.prices[1:].tolist()
    day, terms = len(prices), scenario.outline.settlement
    averages = [math.fsum(prices[:count]) / count for count in range(1, day + 1)]
    if not 1 / OTHER_UNIT < averages[-1] / scenario.terms.market.spot < OTHER_UNIT:
        raise history.refusal(
            f"its average of {averages[-1]:g} is out of scale with the scenario's `spot`, "
            f"{scenario.terms.market.spot:g}. Write the scenario in the file's unit, such as pence."
        )
    price = float(terms.price(averages[-1]))
    if price <= 0:
        raise scenario.origin.refusal("contract.discount_per_share", "leaves no positive settlement price. Check it.")
    due, initial = int(whole(terms.shares_due(averages[-1]))), int(whole(terms.initial_shares))
    warnings = list(about_terms(real))
    if not history.has_vwaps:
        warnings.append(
            f"These fixings are closes (column {history.fixing_column!r}), not VWAPs. A confirmation usually settles "
            "on each day's VWAP, so the bank's figure will differ: use a file with a VWAP column to check it."
        )
    return FinalSettlement(
        scenario=scenario.name,
        date=real.dates[day - 1],
        day=day,
        fixing_column=history.fixing_column,
        average=averages[-1],
        settlement_price=price,
        shares_due=due,
        initial_shares=initial,
        shares_to_deliver=due - initial,
        implied_discount_bp=None,
        implied_discount_per_share=None,
        cash_to_pay=float(terms.payment(averages[-1])) - terms.prepayment,
        warnings=tuple(warnings),
        fixings=Results(map(Fixing, range(1, day + 1), real.dates, prices, averages)),
    )


def _against_total(result: FinalSettlement, scenario: Scenario, shares: float) -> FinalSettlement:
    terms = scenario.outline.settlement
    result = replace(result, warnings=(*result.warnings, *_about_total(scenario, shares, result.shares_due)))
    if not terms.fixed_notional:
        return result
    bounded = float(np.clip(result.average, terms.floor, terms.cap))
    implied = bounded - terms.size / shares
    return replace(result, implied_discount_bp=implied / bounded / BASIS_POINT, implied_discount_per_share=implied)


def settle(
    scenario: Scenario,
    history: History,
    date: datetime.date,
    shares: float | None,
    start: datetime.date | None,
    allow_jumps: bool,
) -> FinalSettlement:
    """`shares` is the bank's own total, the initial shares included."""
    real = fixings(scenario, history, start, date, allow_jumps, needs_spot=False)
    day = real.prices.size - 1
    if not day:
        raise InputError(f"--date {date} is before the first averaging day, {real.dates[0]}. Give the last one.")
    if date > history.dates[-1] and day < scenario.days and not scenario.schedule.dates:
        raise history.refusal(f"ends on {history.dates[-1]}, before --date {date}. Download newer prices.")
    result = on_fixings(real, history)
    result = replace(result, warnings=(*result.warnings, *_about_date(real, date)))
    return result if shares is None else _against_total(result, real.scenario, shares)
