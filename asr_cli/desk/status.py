"""Where a deal stands for the company, from the contract and a download."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from asr_cli.columns import Fraction, Money, PerShare, Shares, WholeShares
from asr_cli.desk import settle
from asr_cli.desk.deal import Deal
from asr_cli.desk.evening import Evening, as_whole, totals
from asr_cli.desk.fixings import Fixings
from asr_cli.desk.kinds.choice import kind_of
from asr_cli.desk.notices import as_of
from asr_cli.desk.settle import Collar, collar_of
from asr_cli.market_data.calibration import calibrate
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.market_data.table.stamps import FRIDAY
from asr_cli.model.problem import Ending
from asr_cli.model.settlement import End, whole
from asr_cli.pricing.advice import advised
from asr_cli.results import Result
from asr_cli.scenario import cautions
from asr_cli.scenario.kinds.choice import rules_of
from asr_cli.scenario.loading import revised
from asr_cli.scenario.scenario import Scenario
from asr_cli.studies import expectations
from asr_cli.studies.costs import neutral_problem
from asr_cli.studies.expectations import Ends, extremes

_WINDOW, _SHORTEST_WINDOW = 63, 20  # daily returns
_VOLATILITIES = (0.01, 2.0)  # a year; an estimate outside them says more of the file than of the share


@dataclass(frozen=True)
class Forecast:
    """What a status came from. `dates` has the eve and each averaging day, and `closes` each close up to tonight."""

    evening: Evening
    dates: tuple[datetime.date, ...]
    closes: dict[datetime.date, float]
    averages: tuple[float, ...]
    ends: Ends

    @property
    def scenario(self) -> Scenario:
        return self.evening.scenario


@dataclass(frozen=True)
class Status(Collar, Result):
    """A deal on the evening of `date`, after `day` of its `days` fixings, if the bank has not ended it before.

    Share counts are whole, and include the initial shares. Cash is what the company pays beyond the prepayment; if
    negative, the bank returns it. Expectations follow a risk-neutral bank, as in `compare`.

    Attributes:
        spot: Tonight's close.
        average, shares_if_ended, cash_if_ended: On the fixings so far, whether or not the contract may end tonight.
            None until the average has a fixing.
        shares_p05, shares_p95, cash_p05, cash_p95, delivery_date_p05, delivery_date_p95: The 5% and 95% quantiles.
        owe_probability: The chance that fewer shares are due than `initial_shares`.
        expected_price: The mean payment over the mean number of shares.
        may_have_ended: Whether an earlier day allowed the bank to end the deal.
        estimated_volatility: The volatility taken from the prices; None if the scenario gives one, or none is needed.
        notional_if_ended: Only for a flexible notional: that which the bank would choose at tonight's close.
        spent, fee_if_ended: Only for a programme, whose `shares_if_ended` are those bought so far. Its cash is all that
            the company pays, the fee included.
        ended: The evening of `live.ended`, once it has come. The figures are then the final ones.
        likeliest_delivery_date, likeliest_delivery_probability: The one day with the greatest chance, and that chance.
    """

    scenario: str
    date: datetime.date
    day: int
    days: int
    currency: str | None
    fixing_column: str
    spot: PerShare
    average: PerShare | None
    initial_shares: WholeShares
    shares_if_ended: WholeShares | None
    expected_shares: Shares
    shares_p05: Shares
    shares_p95: Shares
    owe_probability: Fraction
    cash_if_ended: Money | None
    expected_cash: Money
    cash_p05: Money
    cash_p95: Money
    expected_price: PerShare
    expected_delivery_day: float
    expected_delivery_date: datetime.date
    delivery_date_p05: datetime.date
    delivery_date_p95: datetime.date
    may_have_ended: bool
    estimated_volatility: Fraction | None
    warnings: tuple[str, ...]
    _workings: Forecast = field(repr=False, compare=False)
    notional_if_ended: Money | None = None
    spent: Money | None = None
    fee_if_ended: Money | None = None
    ended: datetime.date | None = None
    likeliest_delivery_date: datetime.date | None = None
    likeliest_delivery_probability: Fraction = 1.0


def forecast_of(status: Status) -> Forecast:
    return status._workings


def assumptions(history: PriceHistory, start: datetime.date | None) -> dict[str, object]:
    """Stand-ins for the market's keys, which a company may leave out. `status` then estimates the volatility."""
    return {key: value for key, value in settle.assumptions(history, start).items() if key.startswith("market.")}


def _with_estimated_volatility(evening: Evening, deal: Deal) -> tuple[Evening, float]:
    """The evening with a volatility from the prices up to it and a warning that says so; and that volatility."""
    scenario, history, tonight = evening.scenario, deal.history, evening.date
    assert tonight
    window = min(_WINDOW, history.row_up_to(tonight))
    if window < _SHORTEST_WINDOW:
        raise scenario.origin.refusal(
            "market.volatility",
            f"{history.file} has {window} daily returns up to {tonight}, and an estimate needs {_SHORTEST_WINDOW}. "
            "Download earlier prices too, or add one such as `volatility: 25%`.",
        )
    market = calibrate(history, tonight, window, deal.allow_jumps)
    if not _VOLATILITIES[0] <= market.volatility <= _VOLATILITIES[1]:
        raise scenario.origin.refusal(
            "market.volatility",
            f"the prices in {history.file} give {market.volatility:.1%} a year, which is not plausible. Check them, or "
            "add one such as `volatility: 25%`.",
        )
    dynamics = "lognormal" if "market.dynamics" in scenario.implied else scenario.terms.market.dynamics
    scenario = revised(scenario, "market", volatility=market.volatility, dynamics=dynamics, includes_events=True)
    if dynamics == "lognormal" and "solver.shocks" in scenario.implied:
        scenario = revised(scenario, "solver", shocks="auto")
    said = (
        f"No volatility is given, so {market.volatility:.1%} a year, {dynamics}, is estimated from the {window} daily "
        f"returns up to {tonight}. The range of outcomes rests on it: add `volatility` to use your own."
    )
    doubts = [
        f"On that estimate, `asr calibrate` warns: {each}" for each in market.warnings if each not in evening.warnings
    ]
    return replace(evening, scenario=scenario).warned(said, *doubts), market.volatility


def _all_dates(real: Fixings, history: PriceHistory) -> tuple[datetime.date, ...]:
    """The date of each day from the eve to maturity. Past the file's end, a contract in `days` takes every weekday."""
    traded = {day.weekday() for day in history.dates}
    week = [weekday in (traded if len(traded) >= 5 else range(5)) for weekday in range(7)]
    ahead = np.arange(1, real.scenario.days - len(real.dates) + 1)
    later = np.busday_offset(np.datetime64(real.dates[-1]), ahead, roll="backward", weekmask=week)
    return (real.eve, *real.dates, *np.asarray(later).tolist())


def _about_dates(real: Fixings, asked: datetime.date, tonight: datetime.date, last_day: int) -> Iterator[str]:
    if tonight < asked and real.prices.size > real.scenario.days:
        yield f"The contract's last day was {tonight}, so this is the deal on that evening, and not on {asked}."
    if last_day > len(real.dates):
        yield (
            f"The contract is given in `days`, so dates after {real.dates[-1]} take no account of holidays. For exact "
            "ones, give `start`, `end` and a `calendar`."
        )


def _as_ended(evening: Evening, end: End) -> Ends:
    contract, state = evening.contract, evening.state
    shares, cash = contract.owed(end, state)
    return Ends.certain(Ending(shares, cash + contract.settlement.prepayment + state.spent, state.day, end.settle_on))


def _outlook(evening: Evening) -> tuple[Ends, list[str]]:
    """How a deal under way may end if a risk-neutral bank runs it, and the warnings about that."""
    scenario, problem = evening.scenario, evening.problem
    mid = neutral_problem(scenario, problem, evening.curves)
    said = [*kind_of(problem).about_outlook(scenario), *cautions.about_market(scenario, mid, evening.curves)]
    said += rules_of(scenario).about_spending(problem, evening.state.spent)
    with advised(scenario):
        return expectations.of_contract(mid), said


def _trading_day(deal: Deal, date: datetime.date) -> datetime.date:
    """A date, or the last trading day before it if the exchange was closed."""
    sessions, history = deal.scenario.schedule.sessions, deal.history
    if date in history.dates or date < deal.days[0]:
        return date
    if sessions:
        return max(day for day in sessions if day <= date)
    friday = date - datetime.timedelta(max(date.weekday() - FRIDAY, 0))
    return history.dates[history.row_up_to(date)] if friday < date < history.dates[-1] else friday


def status(signed: Deal, date: datetime.date | None) -> Status:
    """The deal on the evening of a date or of its last price, and at the latest on the evening of its end."""
    if date and not (deal := as_of(signed, date)).has_ended(date) and (before := _trading_day(deal, date)) != date:
        found = _status(signed, before)
        said = f"{date} is not a trading day. These figures are for the last one before it, {before}."
        return replace(found, warnings=(said, *found.warnings))
    return _status(signed, date)


def _status(signed: Deal, date: datetime.date | None) -> Status:
    deal = as_of(signed, date)
    deal = as_of(signed, deal.last_evening) if deal.has_ended(date) else deal
    history, is_over, volatility = deal.history, deal.has_ended(date), None
    at = deal.on(deal.last_evening if is_over else date)
    if at.scenario.origin.is_assumed("market.volatility") and not is_over:
        at, volatility = _with_estimated_volatility(at, deal)
    scenario, tonight, day, kind = at.scenario, at.date, at.state.day, kind_of(at.contract)
    assert tonight
    real = replace(deal.fixings(tonight), scenario=scenario, warnings=())
    ends, cautioned = (_as_ended(at, at.end), []) if at.end else _outlook(at)
    so_far = kind.if_ended(at.state, at.end) if at.average or at.end else None
    ended = at.end.date if at.end and not at.is_delivering else None

    settled = totals(at.parts)
    so_far = so_far and so_far.with_parts(settled)
    paid = sum(each.paid for each in at.parts)
    ends = replace(ends, shares=ends.shares + settled.shares, paid=ends.paid + paid)
    terms, dates = as_whole(at.contract.settlement, at.parts), _all_dates(real, history)
    shares, initial = whole(ends.shares), terms.whole_initial_shares
    cash, delivery_day = ends.paid - terms.prepayment, float(ends.days.mean())
    (fewest, most), (least_cash, most_cash), (soonest, latest) = extremes(shares), extremes(cash), extremes(ends.days)
    closes = {
        each: float(close)
        for each, close in zip(history.dates, history.closes, strict=True)
        if real.eve <= each <= tonight
    }
    warnings = (
        *_about_dates(real, date or history.dates[-1], tonight, int(latest)),
        *at.warnings,
        *settle.about_terms(real),
        *(settle.about_column(history) if day else ()),
        *cautioned,
    )
    return Status(
        scenario=scenario.name,
        date=tonight,
        day=day,
        days=scenario.days,
        currency=scenario.terms.currency,
        fixing_column=history.fixing_column,
        spot=at.state.price,
        average=at.end.average if at.end else at.average,
        initial_shares=initial,
        shares_if_ended=so_far.shares_due if so_far else None,
        expected_shares=float(shares.mean()),
        shares_p05=fewest,
        shares_p95=most,
        owe_probability=float(np.mean(shares < initial)),
        cash_if_ended=so_far.cash_to_pay if so_far else None,
        expected_cash=float(cash.mean()),
        cash_p05=least_cash,
        cash_p95=most_cash,
        expected_price=ends.price,
        expected_delivery_day=delivery_day,
        expected_delivery_date=dates[round(delivery_day)],
        delivery_date_p05=dates[int(soonest)],
        delivery_date_p95=dates[int(latest)],
        may_have_ended=not ended
        and kind.is_complete(at.state)
        and any(dates[each] < tonight for each in scenario.schedule.early_days),
        estimated_volatility=volatility,
        warnings=tuple(dict.fromkeys(warnings)),
        _workings=Forecast(at, dates, closes, tuple(map(real.average, range(1, day + 1))), ends),
        notional_if_ended=so_far.notional if so_far else None,
        spent=so_far.spent if so_far else None,
        fee_if_ended=so_far.fee if so_far else None,
        ended=ended,
        likeliest_delivery_date=dates[ends.likeliest_day[0]],
        likeliest_delivery_probability=ends.likeliest_day[1],
        **collar_of(at.contract, at.reference, at.end and at.end.close_out),
    )
