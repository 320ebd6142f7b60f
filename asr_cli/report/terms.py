"""A scenario's terms in words, as they were understood."""

import math
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np
from rich.console import Console

from asr_cli.errors import counted, some_of
from asr_cli.model.dynamics import TRADING_DAYS_A_YEAR
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.model.settlement import PRICE_BOUNDS
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.kinds.wording import Rows
from asr_cli.report.tables import bulk, per_share, print_table
from asr_cli.report.units import currency, percent, title
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.notices import Notice
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import ByDay, Day

if TYPE_CHECKING:
    from asr_cli.desk.settle import Collar


def _averaging(scenario: Scenario) -> str:
    contract, days = scenario.terms.contract, scenario.schedule.dates
    text = f"{scenario.days} days" + (f", {days[0]} to {days[-1]} on {contract.calendar}" if days else "")
    if chosen := contract.fixing_dates:
        text += ", as listed" if chosen.value else f", one exchange day in {chosen.every}"
    return text + (f", without {', '.join(map(str, contract.excluded_dates))}" if contract.excluded_dates else "")


def early_delivery(scenario: Scenario) -> str:
    days = sorted(scenario.schedule.early_days)
    runs = [[day for _, day in run] for _, run in groupby(enumerate(days), lambda pair: pair[1] - pair[0])]
    text = ", ".join(" to ".join(map(scenario.schedule.label, sorted({run[0], run[-1]}))) for run in runs)
    lookback = "; lookback: each may be named until the next evening" * scenario.rough_problem.lookback
    return f"day{'s' * (len(days) > 1)} {text}{lookback}" if days else "none"


def _bound(scenario: Scenario, name: str, words: str) -> list[str]:
    """The words for a bound, if it is set. One that follows the hedge period is given as a part of its mean."""
    terms = scenario.rough_problem.settlement
    level, is_price = getattr(terms, name), name in PRICE_BOUNDS
    if not 0 < level < math.inf:
        return []
    if name in terms.following:
        part = percent(terms.following[name])
        return [f"{words} {part} of {'the hedge price' if is_price else 'the shares that the hedge price buys'}"]
    return [f"{words} {level:,.8g}{currency(scenario)}" if is_price else f"{words} {bulk(level)} shares"]


def collar_rows(scenario: Scenario, collar: "Collar", day: int) -> Rows:
    """What the hedge period has set by a day."""
    if collar.reference is None:
        return
    unit, period = currency(scenario), scenario.schedule.hedge_days
    so_far = f" so far, after {day} of {period} fixings" * (day < period)
    yield "Hedge price", f"{per_share(collar.reference, collar.reference, extra=1)}{unit}{so_far}"
    prices = {"floor": collar.floor, "cap": collar.cap}
    bounds = [f"{name} {per_share(each, each, extra=1)}{unit}" for name, each in prices.items() if each]
    counts = {"at least": collar.min_shares, "at most": collar.max_shares}
    bounds += [f"{name} {each:,.0f} shares" for name, each in counts.items() if each]
    if bounds:
        yield "Collar" + " so far" * (day < period), ", ".join(bounds)


def settlement(scenario: Scenario, with_discounts: bool = True) -> str:
    terms, unit = scenario.rough_problem.settlement, currency(scenario)
    parts = ["the average price", *_bound(scenario, "floor", "floored at"), *_bound(scenario, "cap", "capped at")]
    for amount, text in (
        (terms.discount, percent(abs(terms.discount))),
        (terms.discount_per_share, f"{abs(terms.discount_per_share):.6g}{unit} a share"),
    ):
        parts += [f"{'less' if amount > 0 else 'plus'} {text}"] if amount and with_discounts else []
    return ", ".join([*parts, *_bound(scenario, "min_shares", "at least"), *_bound(scenario, "max_shares", "at most")])


def _said(notice: Notice) -> Iterator[str]:
    if notice.split:
        yield f"a split, with {notice.split:g} new shares for each old one"
    yield from (f"{day} counts for {percent(weight)} of a day" for day, weight in notice.weights.items())
    yield from (f"the fixing of {day} is {price:g}" for day, price in notice.fixings.items())
    for key, value in notice.contract.items():
        written = ", ".join(map(str, value)) if isinstance(value, list) else "removed" if value is None else value
        yield f"{key} amended: {written}"
    if notice.accelerated:
        yield f"{percent(notice.accelerated)} settled on the average up to {notice.settle_on or notice.date}"


def notice_rows(scenario: Scenario) -> Rows:
    """A row for each of a deal's notices, and one for what a split made of the dividends."""
    yield from ((f"Notice of {each.date}", "; ".join(_said(each))) for each in scenario.live.notices or ())
    if scenario.split != 1 and (dividends := scenario.markets.own.values.get("dividends")):
        both = (f"{each * scenario.split:g} on {_on(scenario, day)} is now {each:g}" for day, each in dividends.entries)
        yield "Dividends after the split", ", ".join(both)


def contract_rows(scenario: Scenario) -> Rows:
    words = wording_of(scenario)
    yield "Contract", words.contract()
    yield "Averaging", _averaging(scenario)
    if period := scenario.schedule.hedge_days:
        yield (
            "Hedge period",
            f"up to day {scenario.schedule.label(period)}: not averaged, and its mean is the hedge price",
        )
    if not scenario.origin.is_assumed("contract.early_delivery"):
        yield f"Early {words.end}", early_delivery(scenario)
    yield words.settlement, settlement(scenario)
    if level := scenario.rough_problem.termination_price:
        yield "Termination price", f"{level:,.8g}{currency(scenario)}: a fixing below it closes the deal out at its mid"
    yield from words.payment_rows()
    yield from notice_rows(scenario)


def _on(scenario: Scenario, day: Day) -> str:
    return f"day {scenario.schedule.label(day)}" if isinstance(day, int) else str(day)


def _curve(scenario: Scenario, curve: ByDay | float) -> str:
    if not isinstance(curve, ByDay):
        return f"{percent(curve)} a year"
    points = sorted(curve.entries, key=lambda entry: scenario.schedule.years(entry[0]))
    return ", ".join(f"{percent(value)} up to {_on(scenario, day)}" for day, value in points)


def _dated(scenario: Scenario, curves: Curves, amounts: ByDay, show: Callable[[float], str]) -> str:
    """Dividends or events, and those of them that do not count."""
    kept: list[str] = []
    left_out: list[str] = []
    for day, amount in sorted(amounts.entries, key=lambda entry: scenario.schedule.years(entry[0])):
        is_kept = curves.is_to_come(day)
        (kept if is_kept else left_out).append(f"{show(amount)} on {_on(scenario, day)}")
    reason = "past or outside the contract" if curves.evening != 0 else "outside the contract"
    return (", ".join(kept) or "none") + f"; left out, as {reason}: {', '.join(left_out)}" * bool(left_out)


def _implied_rows(scenario: Scenario, curves: Curves) -> Rows:
    """The quotes at the money, and the ordinary volatility that they leave."""
    expiries, ordinary = curves.expiries, curves.ordinary
    quotes = ", ".join(f"{np.interp(1, each.strikes, each.volatilities):.1%} to {each.name}" for each in expiries)
    count = sum(len(each.strikes) for each in expiries)
    fit = f", fitted within {max(map(max, map(abs, curves.fit.errors))) * 100:.2f} points" if curves.is_fitted else ""
    fit += " on daily steps" if fit and scenario.terms.contract.fixing_dates else ""
    yield "Implied volatility", f"at the money, {quotes}" + f"; {count} quotes in all{fit}" * (count > len(expiries))
    levels = np.sqrt(ordinary.daily_variances * TRADING_DAYS_A_YEAR)
    stretches = ", then ".join(f"{level:.1%}" for level in levels)
    yield "Ordinary volatility", f"{stretches} a year, without events, lognormal"


def _volatility_rows(scenario: Scenario, problem: Problem, curves: Curves) -> Rows:
    market, sigma, unit = scenario.terms.market, problem.dynamics.sigma, currency(scenario)
    if market.as_of is not None:
        name, read_on = scenario.schedule.evening_name, market.volatility_as_of
        earlier = "" if read_on is None else f"; its volatility as of {name(read_on)}"
        price = f", at a price of {curves.known_price:,.8g}{unit}" if curves.known_price else ""
        yield "Market as of", f"{name(market.as_of)}{earlier}{price}"
    if market.implied_volatility is None:
        flat = f"{sigma:.6g}{unit} per √day ({sigma / curves.unit_price * math.sqrt(TRADING_DAYS_A_YEAR):.1%} a year)"
        volatility = _curve(scenario, market.volatility) if isinstance(market.volatility, ByDay) else flat
        yield "Volatility", f"{volatility}, {market.dynamics}"
    elif problem.steps:
        yield from _implied_rows(scenario, curves)
    if problem.skew and problem.steps:
        weights = problem.variances[problem.start.day :]
        lower, higher = (
            np.average(
                [problem.skew.multiplier(step, part * curves.market_price) for step in problem.steps], weights=weights
            )
            for part in (0.9, 1.1)
        )
        given = f"{percent(market.skew)}: " if market.skew else ""
        yield "Skew", f"{given}a fall of 10% multiplies a day's volatility by {lower:.2f}, and a rise by {higher:.2f}"


def _years_left(curves: Curves) -> float:
    days = curves.schedule.exchange_days
    return (days(curves.schedule.days) - days(curves.evening)) / TRADING_DAYS_A_YEAR


def volatility_to_maturity(problem: Problem, curves: Curves) -> float:
    """The annual volatility from the problem's start to maturity, with the events."""
    dynamics, variance = problem.dynamics, problem.variances[problem.start.day :].sum()
    daily = dynamics.sigma / (dynamics.spot if dynamics.lognormal else problem.start.price)
    return daily * math.sqrt(variance / _years_left(curves))


def market_rows(scenario: Scenario, problem: Problem, curves: Curves | None = None) -> Rows:
    market, dynamics, unit = scenario.terms.market, problem.dynamics, currency(scenario)
    curves = curves or scenario.curves
    yield "Spot", f"{dynamics.spot:,.8g}{unit}"
    yield from _volatility_rows(scenario, problem, curves)
    if market.events:
        yield "Events", _dated(scenario, curves, market.events, lambda move: f"±{percent(move)}")
    if market.rate is not None:
        yield "Interest", f"{_curve(scenario, market.rate)}, continuously compounded"
    if market.borrow is not None:
        yield "Borrow", _curve(scenario, market.borrow)
    if market.dividends:
        yield "Dividends", _dated(scenario, curves, market.dividends, lambda cash: f"{cash:g}{unit}")
    if problem.steps:
        annual, forward = volatility_to_maturity(problem, curves), per_share(problem.forwards[-1], dynamics.spot)
        total = annual * math.sqrt(_years_left(curves))
        yield (
            "To maturity",
            f"total volatility {total:.1%} ({annual:.1%} a year), forward {forward}{unit}",
        )
    low, high = bulk(problem.volumes.min()), bulk(problem.volumes.max())
    volume = f"{low} shares a day" if low == high else f"{low} to {high} shares, day by day"
    if low == high and (half_days := scenario.schedule.half_days):
        volume += f"; a half day gets a full day's volume ({', '.join(map(str, half_days))})"
    yield "Volume", volume


def bank_rows(scenario: Scenario, problem: Problem) -> Rows:
    cost, unit, method = problem.cost, currency(scenario), problem.method
    in_bp = cost.eta / problem.dynamics.spot / BASIS_POINT
    if cost.table:
        points = zip(cost.table.xs, cost.table.ys, strict=True)
        listed = some_of([f"{y / x / problem.dynamics.spot / BASIS_POINT:.3g} bp at {percent(x)}" for x, y in points])
        yield "Execution cost", f"{listed} of volume; psi {cost.psi:g}"
    else:
        yield "Execution cost", f"eta {cost.eta:g} ({in_bp:,.3g} bp of the spot), phi {cost.phi:g}, psi {cost.psi:g}"
    yield from wording_of(scenario).trading_rows(problem)
    if impact := problem.impact:
        form = (
            f"a table of {counted(len(impact.table.xs), 'point')}"
            if impact.table
            else f"k {impact.k:g}, alpha {impact.alpha:g}"
        )
        yield "Permanent impact", f"{form} ({impact.move(problem.shares):.3g}{unit} in all)"
    yield (
        "Risk aversion",
        f"γ {problem.gamma:g} (γ·Q·σ = {problem.gamma * problem.shares * problem.dynamics.sigma:.3g})",
    )
    grid = (
        f"on {method.inventory_steps} inventory steps" if method.inventory_steps else f"to {problem.tolerance_bp:g} bp"
    )
    yield "Solver", f"{'exact tree' if method.tree else 'grid'} {grid}, {problem.dynamics.law} shocks"


def term_rows(
    scenario: Scenario, problem: Problem | None = None, curves: Curves | None = None
) -> list[tuple[str, str]]:
    """The rows of the contract, the market and the bank.

    `problem` and `curves` are the scenario's from a later evening.
    """
    problem = problem or scenario.problem
    bank = bank_rows(scenario, problem) if scenario.has_bank else ()
    return [*contract_rows(scenario), *market_rows(scenario, problem, curves), *bank]


def print_terms(
    console: Console, scenario: Scenario, problem: Problem | None = None, curves: Curves | None = None
) -> None:
    print_table(console, title(scenario), None, term_rows(scenario, problem, curves), numbers=())
