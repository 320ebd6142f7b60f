"""Rules that bind several keys together."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np

from asr_cli.errors import some_of
from asr_cli.model.problem import ROUNDING
from asr_cli.scenario.compiling import settlement_of
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.kinds.choice import check_keys, rules_of
from asr_cli.scenario.markets import LOGNORMAL_KEYS
from asr_cli.scenario.points import Points, wrong_bends
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sections import MarketTerms, Terms
from asr_cli.scenario.values import ByDay, Day, Surface, absolute, as_percent

_MAX_LOGNORMAL_DEVIATION = 2.0
_MOST_IN_ADVANCE = 1.5  # of the notional, or of what it buys at the spot
_BY_A_MARKETS_DATE = (
    "implied_volatility",
    "dividends",
    "forwards",
)  # whose dates a contract in days counts from `as_of`
_OTHER_REFERENCE = 5  # a ratio to the spot that no hedge period's mean comes near
_SLIP = 1e-3  # a bare 80 or 0.8 that is less than this part of the whole was meant as a percentage


def check(scenario: Scenario, is_under_way: bool = False) -> None:
    """Raise InputError unless the terms, each valid alone, make a contract that can be priced.

    The market of a deal under way is checked once its evening is known.
    """
    _check_given(scenario)
    check_keys(scenario)
    _check_company(scenario)
    _check_chosen_notional(scenario)
    _check_clauses(scenario)
    _check_days(scenario)
    _check_skew(scenario)
    if not (is_under_way or scenario.terms.live or scenario.terms.market.as_of is not None):
        _check_curve(scenario, scenario.curves)
    _check_carry(scenario)
    _check_percent_signs(scenario)
    _check_settlement(scenario)
    _check_advances(scenario)
    _check_tables(scenario)
    _check_method(scenario)
    _check_deviation(scenario)
    if scenario.schedule.years(scenario.terms.market.as_of or 0) <= 0:  # a later volume says nothing of the whole deal
        _check_completion(scenario)
        rules_of(scenario).check_size(scenario)


def require_bank(scenario: Scenario) -> None:
    """Refuse a scenario that lacks the bank's execution cost or risk aversion.

    All work but the company's needs them.
    """
    if not scenario.terms.execution.has_cost:
        raise scenario.origin.refusal("execution.eta", "is missing. Add the execution cost, such as `eta: 20bp`.")
    if not scenario.has_bank:
        raise scenario.origin.refusal(
            "bank.gamma", "is missing. Add the risk aversion, such as `relative_gamma: 1`, or `gamma: 0` for none."
        )


def check_for_pricing(scenario: Scenario) -> None:
    """Refuse a scenario that does not suit a bank's work that starts on the eve, whatever `live` says."""
    require_bank(scenario)
    check_market(scenario, scenario.curves)


def _check_given(scenario: Scenario) -> None:
    terms, refusal = scenario.terms, scenario.origin.refusal
    if terms.execution.limit_base and not (terms.execution.max_participation or terms.contract.size_key == "budget"):
        raise refusal("execution.limit_base", "says what `max_participation` is a part of. Add that, such as 25%.")
    market = terms.market
    if market.sigma is None and market.volatility is None and market.implied_volatility is None:
        raise refusal(
            "market.sigma",
            "is missing. Add `sigma` (currency per √day), `volatility` (annual, as 21%) or `implied_volatility`.",
        )
    if isinstance(market.volume, tuple) and len(market.volume) != scenario.days:
        raise refusal(
            "market.volume",
            f"has {len(market.volume)} numbers for {scenario.days} days. Give one per day, or a single number.",
        )


def mappings(terms: Terms) -> Iterator[tuple[str, ByDay | Surface]]:
    """The market's keys that are given by day."""
    return ((key, value) for key, value in vars(terms.market).items() if isinstance(value, ByDay | Surface))


def _check_days(scenario: Scenario) -> None:
    schedule, refusal = scenario.schedule, scenario.origin.refusal
    for key, mapping in mappings(scenario.terms):
        days = [day for day, _ in mapping.entries]
        for day in days:
            if isinstance(day, date) and not (schedule.dates or (key in _BY_A_MARKETS_DATE and schedule.day_numbers)):
                raise refusal(f"market.{key}", f"{day} is a date, in a contract given in `days`. Write a day number.")
        times = list(map(schedule.exchange_days if "volatility" in key else schedule.years, days))
        for day, time in zip(days, times, strict=True):
            if (twin := days[times.index(time)]) != day:
                raise refusal(f"market.{key}", f"{twin} and {day} are the same trading day. Keep one of them.")


def _check_company(scenario: Scenario) -> None:
    company, open_market, schedule, refusal = (
        scenario.terms.company,
        scenario.terms.open_market,
        scenario.schedule,
        scenario.origin.refusal,
    )
    examples = {"shares": "the shares outstanding, as 400M", "earnings": "the year's, as 1.5bn", "year_end": "its date"}
    for key in (key for key in examples if company and getattr(company, key) is None):
        raise refusal(f"company.{key}", f"is missing. Add {examples[key]}.")
    for first, last in (open_market.blackout or ()) if open_market else ():
        if not schedule.dates and (isinstance(first, date) or isinstance(last, date)):
            raise refusal("open_market.blackout", "has dates, in a contract given in `days`. Write day numbers.")
        if schedule.years(first) > schedule.years(last):
            raise refusal("open_market.blackout", f"{first} is after {last}. Write each period's first day first.")


def _check_chosen_notional(scenario: Scenario) -> None:
    chosen, given, refusal = scenario.live.notional, scenario.terms.contract.notional, scenario.origin.refusal
    if chosen and not given:
        raise refusal("live.notional", "belongs to a flexible notional, and the contract has none. Remove it.")
    if chosen and given and not given.least <= chosen <= given.most:
        span = " to ".join(dict.fromkeys(f"{each:,.0f}" for each in (given.least, given.most)))
        raise refusal("live.notional", f"{chosen:,.0f} is outside the contract's {span}. Write the one chosen.")


def _check_clauses(scenario: Scenario) -> None:
    contract, live, refusal = scenario.terms.contract, scenario.live, scenario.origin.refusal
    for key, clause in (("reference", "hedge_period"), ("close_out", "termination_price")):
        if getattr(live, key) and not getattr(contract, clause):
            raise refusal(f"live.{key}", f"belongs to a `{clause}`, and the contract has none. Add that, or remove it.")
    if live.close_out and not live.ended:
        raise refusal("live.ended", "is missing, and `live.close_out` needs it. Add the evening of the close-out.")
    spot = scenario.terms.market.spot
    if live.reference and not 1 / _OTHER_REFERENCE < live.reference / spot < _OTHER_REFERENCE:
        raise refusal(
            "live.reference", f"{live.reference:g} is out of scale with `market.spot`, {spot:g}. Write a price."
        )
    if (level := absolute(contract.termination_price, spot)) >= spot:
        raise refusal(
            "contract.termination_price",
            f"{level:g} is not below the spot, {spot:g}, so the deal would end at once. Write a lower price, or a "
            "part of the spot such as 50%.",
        )


def _check_skew(scenario: Scenario) -> None:
    market, refusal = scenario.terms.market, scenario.origin.refusal
    if market.skew and isinstance(market.implied_volatility, Surface):
        raise refusal("market.skew", "cannot go with an `implied_volatility` by strike, which has its own. Remove it.")


def depends_on_price(market: MarketTerms) -> bool:
    """Whether the volatility refers to the market's price."""
    return bool(market.skew or market.implied_volatility or (market.volatility and market.dynamics == "normal"))


def dated_curves(terms: Terms) -> list[str]:
    """The market's keys whose meaning depends on its date."""
    return [key for key, _ in mappings(terms) if key not in ("events", "dividends")]


def check_known(scenario: Scenario, evening: Day) -> None:
    """Refuse a market that was not known on the evening, or that may not have been."""
    market, schedule = scenario.terms.market, scenario.schedule
    for file in scenario.markets.files:
        if not schedule.knows(file.as_of) and (evening != 0 or not file.is_listed):
            raise file.origin.refusal(
                "market.as_of",
                f"{file.as_of} cannot be placed in {scenario.origin.file}, a contract given in `days`, without a price "
                "file. Write a day number, or give the contract `start`, `end` and a `calendar`.",
            )
    for key in ("as_of", "volatility_as_of", "rate_as_of"):
        if (day := getattr(market, key)) is not None and schedule.years(day) > schedule.years(evening):
            raise scenario.origin.refusal(
                f"market.{key}",
                f"{schedule.label(day)} is after the evening that this command starts from, "
                f"{schedule.evening_name(evening)}, when that market was not known. Give an earlier market, or "
                "start the contract later. A deal under way is marked with `asr value`.",
            )


def check_market(scenario: Scenario, curves: Curves) -> None:
    """Refuse a market that does not suit work that starts on the curves' evening."""
    check_known(scenario, curves.evening)
    if depends_on_price(scenario.terms.market) and curves.known_price is None:
        raise scenario.origin.refusal(
            f"market.{curves.price_key}",
            f"is missing. The volatility refers to the share's price on {scenario.schedule.label(curves.as_of)}: add "
            "that price.",
        )
    _check_curve(scenario, curves)


def _check_curve(scenario: Scenario, curves: Curves) -> None:
    """Refuse a volatility curve whose total variance falls, seen from the market's date."""
    curve, schedule = scenario.terms.market.volatility, scenario.schedule
    if not isinstance(curve, ByDay):
        return
    times, totals = curves.ordinary.times, curves.ordinary.totals
    for at in np.flatnonzero(np.diff(totals) < -1e-12 * totals[1:]):
        points = sorted(curve.entries, key=lambda entry: schedule.exchange_days(entry[0]))[-times.size :]
        (before, higher), (after, lower) = points[at : at + 2]
        least = math.ceil(higher * math.sqrt(times[at] / times[at + 1]) * 1e4) / 100
        raise scenario.origin.refusal(
            "market.volatility",
            f"total variance falls from {higher:.2%} up to {before} to {lower:.2%} up to {after}. Each is the "
            f"volatility from "
            f"{'`as_of`' if scenario.terms.market.as_of else 'tonight' if curves.evening else 'the eve'} up to its "
            "day: "
            f"write at least {least:g}% for {after}.",
        )


def _check_carry(scenario: Scenario) -> None:
    market, problem, refusal = scenario.terms.market, scenario.rough_problem, scenario.origin.refusal
    lacks_initial = (
        scenario.terms.contract.initial_delivery is None and "contract.initial_delivery" in rules_of(scenario).keys
    )
    for key in LOGNORMAL_KEYS:
        if getattr(market, key) and not problem.dynamics.lognormal:
            raise refusal(
                f"market.{key}", "needs lognormal dynamics. Remove `dynamics`, or write `dynamics: lognormal`."
            )
        if getattr(market, key) and key in ("borrow", "dividends") and lacks_initial:
            raise refusal(
                "contract.initial_delivery",
                f"is missing, and market.{key} needs it: the bank pays on the shares that it borrows to hand over at "
                "the start. Add it, such as `initial_delivery: 80%`, or 0 for none.",
            )
    prices = problem.forwards[:-1] * problem.growths
    for step in np.flatnonzero(problem.dividends >= prices):
        raise refusal(
            "market.dividends",
            f"{problem.dividends[step]:g} by day {scenario.schedule.label(int(step) + 1)} is not below the share's "
            f"price then, about {prices[step]:.4g}. Write the cash for one share, in the same unit as `spot`.",
        )


def _check_settlement(scenario: Scenario) -> None:
    problem, contract, refusal = scenario.rough_problem, scenario.terms.contract, scenario.origin.refusal
    settlement = settlement_of(scenario.terms)
    if settlement.floor > settlement.cap:
        raise refusal("contract.floor", f"{settlement.floor:g} is above the cap, {settlement.cap:g}. Swap them.")
    if settlement.price(problem.dynamics.spot) <= 0:
        raise refusal("contract.discount_per_share", "leaves no positive settlement price at the spot. Lower it.")
    for key in ("min_shares", "max_shares"):
        if getattr(contract, key) and not settlement.fixed_notional:
            raise refusal(f"contract.{key}", "bounds the shares of a fixed notional. Remove it, or give `notional`.")
    if settlement.min_shares > settlement.max_shares:
        raise refusal(
            "contract.min_shares",
            f"{settlement.min_shares:,.0f} is above `max_shares`, {settlement.max_shares:,.0f}. Swap them.",
        )
    if settlement.fixed_notional and problem.penalty.forbidden:
        raise refusal(
            "execution.terminal_penalty",
            "cannot be forbidden with a fixed notional, whose share count is not known in advance. "
            "Remove it, or write {unwind_at: 25%}.",
        )


def _check_percent_signs(scenario: Scenario) -> None:
    problem = scenario.rough_problem
    for key in ("prepayment", "initial_delivery", "min_shares", "max_shares"):
        amount, whole = (
            getattr(scenario.terms.contract, key),
            problem.notional if key == "prepayment" else problem.shares,
        )
        if isinstance(amount, float) and 0 < amount <= min(200, _SLIP * whole):
            meant = amount * (100 if amount <= 2 else 1)
            raise scenario.origin.refusal(
                f"contract.{key}",
                f"{amount:g} is next to nothing out of {whole:,.0f}. Write {meant:g}%, or the amount in full.",
            )


def _check_advances(scenario: Scenario) -> None:
    """Refuse a prepayment or an initial delivery, which change hands on the eve, that is too large for the contract."""
    problem, settlement = scenario.rough_problem, settlement_of(scenario.terms)
    most_shares = min(_MOST_IN_ADVANCE * problem.shares, settlement.max_shares)
    for key, amount, whole, most in (
        ("prepayment", settlement.prepayment, problem.notional, _MOST_IN_ADVANCE * problem.notional),
        (
            "initial_delivery",
            settlement.initial_shares,
            problem.shares,
            most_shares if settlement.fixed_notional else problem.shares,
        ),
    ):
        if amount > most * (1 + ROUNDING):
            raise scenario.origin.refusal(
                f"contract.{key}",
                f"{amount:,.0f} is {amount / whole:.0%} of the contract. Write at most {most:,.0f}, or a percentage.",
            )


def _check_tables(scenario: Scenario) -> None:
    """Refuse a table that has the wrong shape, or that the contract or the market cannot take."""
    terms, problem, refusal = scenario.terms, scenario.rough_problem, scenario.origin.refusal
    impact, shares = terms.execution.permanent_impact, "{:,.0f} shares".format
    if impact and impact.k is None and not impact.table:
        raise refusal("execution.permanent_impact.k", "is missing. Add the size of the impact, such as `k: 2.25e-8`.")
    if problem.cost.table and (bends := wrong_bends(problem.cost.table, 1, as_percent)):
        raise refusal(
            "execution.cost",
            f"is not convex: the cost of one more share falls at {bends}. Lower the cost there, or raise the next one.",
        )
    if line := problem.given_penalty.table:
        key = "execution.terminal_penalty.table"
        if problem.settlement.fixed_notional:
            raise refusal(key, "needs a fixed number of `shares`. Write {unwind_at: 25%} for a notional.")
        if bends := wrong_bends(line, 1, shares):
            raise refusal(key, f"is not convex: its slope falls at {bends}. Lower the charge there, or raise the next.")
    if problem.impact and (line := problem.impact.table):
        key = "execution.permanent_impact.table"
        if falls := [shares(x) for x, slope in zip(line.xs, line.slopes, strict=True) if slope < 0]:
            raise refusal(key, f"falls on the way to {some_of(falls)}. Give the whole move at each point.")
        if bends := wrong_bends(line, -1, shares):
            raise refusal(key, f"is not concave: its slope rises at {bends}. Raise the move there, or lower the next.")
    if isinstance(terms.solver.shocks, Points) and terms.market.has_skew:
        raise refusal("solver.shocks.table", "does not combine with skew, which needs gaussian shocks. Remove one.")


def _check_method(scenario: Scenario) -> None:
    terms, refusal = scenario.terms, scenario.origin.refusal
    contract, market = terms.contract, terms.market
    on_grid = ("notional", "floor", "cap", "fixing_dates", "termination_price", "hedge_period")
    given = {f"contract.{key}": getattr(contract, key) for key in on_grid}
    given |= {
        f"market.{key}": getattr(market, key) is not None for key in LOGNORMAL_KEYS if market.dynamics != "normal"
    }
    given |= {
        "market.dynamics": market.dynamics != "normal",
        "market.events": market.events,
        "a curve in market.volatility": isinstance(market.volatility, ByDay),
    }
    needs_grid = [key for key, value in given.items() if value]
    if terms.execution.permanent_impact:
        for key in needs_grid + ["contract.lookback"] * bool(contract.lookback):
            raise refusal(
                "execution.permanent_impact",
                f"does not combine with {key}: it needs plain fixed shares, normal dynamics and one volatility. "
                "Remove one of the two.",
            )
        needs_grid.append("execution.permanent_impact")
    if terms.solver.shocks == "gaussian":
        needs_grid.append("gaussian solver.shocks")
    if isinstance(terms.solver.shocks, Points):
        needs_grid.append("a table of solver.shocks")
    if terms.solver.method == "tree" and needs_grid:
        raise refusal(
            "solver.method",
            f"the exact tree does not support {needs_grid[0]}. Use `method: grid` and leave `inventory_steps` out "
            "(--set method=grid --set inventory_steps=null).",
        )


def _check_deviation(scenario: Scenario) -> None:
    market, problem = scenario.terms.market, scenario.rough_problem
    deviation = problem.dynamics.sigma / market.spot * math.sqrt(problem.variances.sum())
    if problem.dynamics.lognormal and deviation > _MAX_LOGNORMAL_DEVIATION:
        raise scenario.origin.refusal(
            f"market.{next(key for key in ('sigma', 'volatility', 'implied_volatility') if getattr(market, key))}",
            f"gives a deviation of {deviation:.0%} over the contract, and lognormal dynamics allow "
            f"{_MAX_LOGNORMAL_DEVIATION:.0%}. Lower it, or shorten the contract.",
        )


def _check_completion(scenario: Scenario) -> None:
    problem = scenario.rough_problem
    if problem.least_held[0] > ROUNDING * problem.shares:
        needed = math.ceil(problem.shares / problem.volumes.sum() * 1e6 * (1 - ROUNDING / 2)) / 1e4
        raise scenario.origin.refusal(
            "execution.max_participation",
            f"the contract cannot be completed: this limit buys {problem.order_limits.sum():,.0f} of the "
            f"{problem.shares:,.0f} shares in {problem.days} days. The smallest limit that would do is {needed:.10g}%.",
        )
