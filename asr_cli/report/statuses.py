"""A deal's status in a treasurer's words, for the table and the page."""

from collections.abc import Callable, Iterator

import numpy as np
from rich.console import Console

from asr_cli.desk.evening import received, totals
from asr_cli.desk.status import Status, forecast_of
from asr_cli.model.problem import Problem
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.tables import fixed, per_share, print_note, print_table
from asr_cli.report.terms import collar_rows, contract_rows, market_rows, volatility_to_maturity
from asr_cli.report.units import currency, money, title

_HEADER = ("", "If ended now", "Expected", "Low", "High")
_OF_MARKET = ("Market as of", "Events", "Interest", "Borrow", "Dividends")


def has_fixed_shares(status: Status) -> bool:
    """Whether the deal is for a fixed number of shares, so that the cash is what is uncertain."""
    return not forecast_of(status).scenario.rough_problem.settlement.fixed_notional


def is_decided(status: Status) -> bool:
    """Whether the deal ends tonight, at maturity or by the bank's best choice."""
    return bool(np.all(forecast_of(status).ends.days <= status.day))


def term_rows(status: Status) -> list[tuple[str, str]]:
    """The contract, and the part of the market that the outlook rests on."""
    scenario = forecast_of(status).scenario
    rows, market = [*contract_rows(scenario), *collar_rows(scenario, status, status.day)], scenario.terms.market
    if status.day < status.days and not status.ended:
        curves, problem = forecast_of(status).evening.curves, forecast_of(status).evening.problem
        source = (
            ", from options"
            if market.implied_volatility
            else ", estimated from the prices"
            if status.estimated_volatility
            else ""
        )
        level = market.volatility if isinstance(market.volatility, float) else volatility_to_maturity(problem, curves)
        rows.append(
            ("Volatility", f"{level:.1%} a year{source}" + ", and higher if the price falls" * _has_skew(problem))
        )
        rows += [row for row in market_rows(scenario, problem, curves) if row[0] in _OF_MARKET]
    return rows


def _has_skew(problem: Problem) -> bool:
    skew, price = problem.skew, problem.start.price
    return bool(
        skew and skew.multiplier(problem.days - 1, 0.9 * price) > skew.multiplier(problem.days - 1, 1.1 * price)
    )


def _shares(count: float) -> str:
    return fixed(count, 0)


def figure_table(status: Status) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """The header and the rows of a status's figures. A single outcome has no low and high."""
    scenario, parts = forecast_of(status).scenario, forecast_of(status).evening.parts

    def row(label: str, show: Callable[[float], str], now: float | None, *outlook: float) -> tuple[str, ...]:
        return label, "" if now is None else show(now), *map(show, outlook)

    shares = status.shares_if_ended, status.expected_shares, status.shares_p05, status.shares_p95
    rows = [row("Shares in all", _shares, *shares)]
    if status.initial_shares or parts:
        so_far = received(status.initial_shares, parts)
        rows.append(row("Shares to come", lambda count: _shares(count - so_far), *shares))
    cash = status.cash_if_ended, status.expected_cash, status.cash_p05, status.cash_p95
    if any(cash):
        unit = " with the parts settled" * bool(parts) + f",{currency(scenario)}" * bool(status.currency)
        rows.append(row(f"{wording_of(scenario).cash}{unit}", lambda amount: money(scenario, amount), *cash))
    dates = status.likeliest_delivery_date, status.delivery_date_p05, status.delivery_date_p95
    rows.append(("End", str(status.date) * (status.average is not None), *map(str, dates)))
    width = len(_HEADER) - 2 * is_decided(status)
    return _HEADER[:width], [each[:width] for each in rows]


def legend(status: Status) -> list[str]:
    return (
        []
        if is_decided(status)
        else ["Nine outcomes in ten lie between low and high. The end to expect is the likeliest day."]
    )


def _chance(probability: float) -> str:
    return "under 1%" if probability < 0.01 else "over 99%" if probability > 0.99 else f"{probability:.0%}"


def _standing(status: Status) -> str:
    unit, period = currency(forecast_of(status).scenario), forecast_of(status).scenario.schedule.hedge_days
    close = f"The share closed at {per_share(status.spot, status.spot)}{unit} on {status.date}"
    if status.average is None or status.day <= period:
        return f"{close}. None of the {status.days - period} averaging days has passed."
    average, days = per_share(status.average, status.spot), f"{status.day - period} of {status.days - period}"
    return f"{close}. After {days} averaging days, the average is {average}{unit}."


def _outlook(status: Status) -> str:
    scenario = forecast_of(status).scenario
    about = "" if is_decided(status) else "about "
    price = f"{per_share(status.expected_price, status.spot)}{currency(scenario)} each"
    if has_fixed_shares(status):
        left = status.expected_cash - totals(forecast_of(status).evening.parts).cash
        cash = f"{money(scenario, abs(left))}{currency(scenario)}"
        side = f"you pay {cash} more" if left >= 0 else f"the bank returns {cash}"
        outcome = f"{_shares(status.expected_shares)} shares at {about}{price}, so that {side}"
    else:
        outcome = f"{about}{_shares(status.expected_shares)} shares in all, at {price}"
    if status.ended:
        return f"The deal {'was closed out' if status.closed_out else 'ended'} on {status.ended}, with {outcome}."
    if status.day == status.days:
        return f"The deal has reached its last day, with {outcome}."
    if is_decided(status):
        looks_back = forecast_of(status).ends.last_fixings[0] < status.day
        how = "tonight, on the average without tonight's fixing" if looks_back else "tonight"
        return f"The bank does best to end the deal {how}, with {outcome}. Its costs or its hedge may make it wait."
    if status.likeliest_delivery_probability == 1:
        return f"Expect {outcome}, on {status.likeliest_delivery_date}."
    return (
        f"Expect {outcome}. The likeliest day for the deal to end is {status.likeliest_delivery_date}, with a chance "
        f"of {_chance(status.likeliest_delivery_probability)}."
    )


def _owing(status: Status) -> Iterator[str]:
    initial = f"the {status.initial_shares:,} shares that you got at the start"
    if is_decided(status):
        if (owed := status.initial_shares - status.expected_shares) > 0:
            yield f"You would owe back {_shares(owed)} of {initial}."
    elif status.initial_shares and not has_fixed_shares(status):
        yield f"The chance that you owe back some of {initial} is {_chance(status.owe_probability)}."


def _right_to_end(status: Status) -> Iterator[str]:
    forecast = forecast_of(status)
    first = forecast.dates[min(forecast.scenario.schedule.early_days, default=status.days)]
    if status.may_have_ended:
        yield (
            f"The bank has been free to end the deal since {first}, and may already have done so. If it has sent "
            "notice, its date decides: check the count with `asr settle`."
        )
    elif first > status.date and not status.ended:
        level = forecast.scenario.rough_problem.termination_price
        unless = f", unless the price falls below {level:,.8g}{currency(forecast.scenario)}" * bool(level)
        yield f"The deal cannot end before {first}{unless}."


def sentences(status: Status) -> list[str]:
    """A deal's status in sentences. The outlook comes first."""
    standing = wording_of(forecast_of(status).scenario).standing(status)
    return [_outlook(status), _standing(status), *standing, *_owing(status), *_right_to_end(status)]


def print_status(console: Console, status: Status) -> None:
    print_table(console, title(forecast_of(status).scenario), None, term_rows(status), numbers=())
    print_table(console, f"Status on {status.date}", *figure_table(status))
    for sentence in (*legend(status), *sentences(status)):
        print_note(console, sentence)
