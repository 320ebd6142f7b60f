"""Where a deal stands for the company, from the contract and a download."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from asr_cli.desk import settle
from asr_cli.desk.closings.closing import Collar, Owed, closing_of, collar_of
from asr_cli.desk.endings import last_evening
from asr_cli.desk.evenings import Evening, with_live
from asr_cli.desk.fixings import Fixings, placed
from asr_cli.desk.records import Records
from asr_cli.market_data.calibration import calibrate
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.model.problem import Ending
from asr_cli.model.settlement import End, whole
from asr_cli.pricing.advice import advised
from asr_cli.provenance import stamped
from asr_cli.results import Result
from asr_cli.scenario import cautions, live
from asr_cli.scenario.kinds.choice import rules_of
from asr_cli.scenario.loading import Assumptions, revised
from asr_cli.scenario.scenario import Scenario
from asr_cli.studies import expectations
from asr_cli.studies.costs import neutral_problem
from asr_cli.studies.expectations import Ends, extremes

_WINDOW, _SHORTEST_WINDOW = 63, 20  # daily returns
_VOLATILITIES = (0.01, 2.0)  # a year; an estimate outside them says more of the file than of the share


@dataclass(frozen=True)
class Forecast:
    """What a status came from. `dates` has the eve and each averaging day, and `closes` each close up to tonight."""

    scenario: Scenario
    dates: tuple[datetime.date, ...]
    closes: dict[datetime.date, float]
    averages: tuple[float, ...]
    ends: Ends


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
    spot: float
    average: float | None
    initial_shares: int
    shares_if_ended: int | None
    expected_shares: float
    shares_p05: float
    shares_p95: float
    owe_probability: float
    cash_if_ended: float | None
    expected_cash: float
    cash_p05: float
    cash_p95: float
    expected_price: float
    expected_delivery_day: float
    expected_delivery_date: datetime.date
    delivery_date_p05: datetime.date
    delivery_date_p95: datetime.date
    may_have_ended: bool
    estimated_volatility: float | None
    warnings: tuple[str, ...]
    _forecast: Forecast = field(repr=False, compare=False)
    notional_if_ended: float | None = None
    spent: float | None = None
    fee_if_ended: float | None = None
    ended: datetime.date | None = None
    likeliest_delivery_date: datetime.date | None = None
    likeliest_delivery_probability: float = 1.0


def forecast_of(status: Status) -> Forecast:
    return status._forecast


def assumptions(history: PriceHistory, start: datetime.date | None) -> Assumptions:
    """Those of a settlement, but the right to end early matters here. `status` replaces the volatility."""
    of_settlement = settle.assumptions(history, start)
    return lambda signed: {key: value for key, value in of_settlement(signed).items() if key.startswith("market.")}


def _with_estimated_volatility(
    deal: Scenario, history: PriceHistory, tonight: datetime.date, allow_jumps: bool
) -> tuple[Scenario, float]:
    """The deal's `notes` say so."""
    window = min(_WINDOW, history.row_up_to(tonight))
    if window < _SHORTEST_WINDOW:
        raise deal.origin.refusal(
            "market.volatility",
            f"{history.file} has {window} daily returns up to {tonight}, and an estimate needs {_SHORTEST_WINDOW}. "
            "Download earlier prices too, or add one such as `volatility: 25%`.",
        )
    market = calibrate(history, tonight, window, allow_jumps)
    if not _VOLATILITIES[0] <= market.volatility <= _VOLATILITIES[1]:
        raise deal.origin.refusal(
            "market.volatility",
            f"the prices in {history.file} give {market.volatility:.1%} a year, which is not plausible. Check them, or "
            "add one such as `volatility: 25%`.",
        )
    dynamics = "lognormal" if "market.dynamics" in deal.implied else deal.terms.market.dynamics
    deal = revised(deal, "market", volatility=market.volatility, dynamics=dynamics, includes_events=True)
    if dynamics == "lognormal" and "solver.shocks" in deal.implied:
        deal = revised(deal, "solver", shocks="auto")
    said = (
        f"No volatility is given, so {market.volatility:.1%} a year, {dynamics}, is estimated from the {window} daily "
        f"returns up to {tonight}. The range of outcomes rests on it: add `volatility` to use your own."
    )
    doubts = [f"On that estimate, `asr calibrate` warns: {each}" for each in market.warnings if each not in deal.notes]
    return replace(deal, notes=(*deal.notes, said, *doubts)), market.volatility


def _all_dates(real: Fixings, history: PriceHistory) -> tuple[datetime.date, ...]:
    """[day]. Past the end of the file, a contract in `days` takes every day of the working week."""
    traded = {day.weekday() for day in history.dates}
    week = [weekday in (traded if len(traded) >= 5 else range(5)) for weekday in range(7)]
    ahead = np.arange(1, real.scenario.days - len(real.dates) + 1)
    later = np.busday_offset(np.datetime64(real.dates[-1]), ahead, roll="backward", weekmask=week)
    return (real.spot_date, *real.dates, *np.asarray(later).tolist())


def _about_dates(real: Fixings, asked: datetime.date, tonight: datetime.date, last_day: int) -> Iterator[str]:
    if tonight < asked and real.prices.size > real.scenario.days:
        yield f"The contract's last day was {tonight}, so this is the deal on that evening, and not on {asked}."
    if last_day > len(real.dates):
        yield (
            f"The contract is given in `days`, so dates after {real.dates[-1]} take no account of holidays. For exact "
            "ones, give `start`, `end` and a `calendar`."
        )


def _as_ended(at: Evening, end: End) -> Ends:
    problem, state = at.scenario.rough_problem, at.state
    shares, cash = problem.owed(end, state)
    paid = cash + problem.settlement.prepayment + state.spent
    return Ends.certain(Ending(shares, paid, state.day, end.settle_on))


def status(scenario: Scenario, records: Records) -> Status:
    """On the date asked or the file's last, and at the latest on the evening of the deal's end."""
    history, asked = records.history(scenario), records.date
    last = last_evening(*placed(scenario, history, records.start))
    is_over, asked = last <= min(asked or last, history.dates[-1]), asked or history.dates[-1]
    records = replace(records, date=last if is_over else records.date, tell=None)
    at = closing_of(scenario).evening(records, scenario)
    real, deal, tonight, day, volatility = at.fixings, with_live(at), at.date, at.state.day, None
    closing = closing_of(deal, at.end and at.end.close_out)
    averages = tuple(each.average for each in settle.averaged(real, history)) if day else ()
    if at.end:
        so_far: Owed | None = closing.if_ended(at.end.average, at.state)
        ends, cautioned = _as_ended(at, at.end), []
    else:
        if deal.origin.is_assumed("market.volatility") and not is_over:
            deal, volatility = _with_estimated_volatility(deal, history, tonight, records.allow_jumps)
        curves, problem = live.evening(deal)
        mid = neutral_problem(deal, problem, curves)
        cautioned = [*closing.about_outlook(problem), *cautions.about_market(deal, mid, curves)]
        cautioned += rules_of(deal).about_spending(problem, at.state.spent)
        so_far = closing.if_ended(averages[-1], mid.start) if at.average else None
        with advised(deal):
            ends = expectations.of_contract(mid)

    terms, dates = deal.rough_problem.settlement, _all_dates(real, history)
    shares, initial = whole(ends.shares), terms.whole_initial_shares
    cash, delivery_day = ends.paid - terms.prepayment, float(ends.days.mean())
    (fewest, most), (least_cash, most_cash), (soonest, latest) = extremes(shares), extremes(cash), extremes(ends.days)
    closes = {
        each: float(close)
        for each, close in zip(history.dates, history.closes, strict=True)
        if real.spot_date <= each <= tonight
    }
    warnings = (
        *_about_dates(real, asked, tonight, int(latest)),
        *settle.about_terms(real),
        *(settle.about_column(history) if day else ()),
        *deal.notes,
        *cautioned,
    )
    result = Status(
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
        may_have_ended=not at.end
        and closing.is_complete(at.state)
        and any(dates[each] < tonight for each in deal.schedule.early_days),
        estimated_volatility=volatility,
        warnings=tuple(dict.fromkeys(warnings)),
        _forecast=Forecast(deal, dates, closes, averages, ends),
        notional_if_ended=so_far.notional if so_far else None,
        spent=so_far.spent if so_far else None,
        fee_if_ended=so_far.fee if so_far else None,
        ended=at.end and at.end.date,
        likeliest_delivery_date=dates[ends.likeliest_day[0]],
        likeliest_delivery_probability=ends.likeliest_day[1],
        **collar_of(real, closing.close_out),
    )
    return stamped(result, records.provenance_of(scenario, at))
