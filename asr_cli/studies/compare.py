"""Ranking bids, as the company sees them."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from asr_cli.codes import plain_currency
from asr_cli.columns import BasisPoints, Fraction, Money, PerShare, Shares
from asr_cli.model.failures import Failure
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.pricing.advice import advised
from asr_cli.pricing.mid import implied_volatility, mid_problem
from asr_cli.results import Result, Results
from asr_cli.scenario import cautions, rules
from asr_cli.scenario.kinds.choice import rules_of
from asr_cli.scenario.loading import bids_of
from asr_cli.scenario.missing_carry import about_missing_carry
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver import threads
from asr_cli.solver.refinement import Refined, refine
from asr_cli.studies import expectations
from asr_cli.studies.costs import Cost, neutral_problem
from asr_cli.studies.earnings import Earnings
from asr_cli.studies.expectations import HIGHER, LOWER, Ends, extremes
from asr_cli.studies.open_market import OpenMarket

VOLATILITY_SHIFT = 0.03


@dataclass(frozen=True)
class Appraisal:
    """What a bid's figures came from."""

    scenario: Scenario
    ends: Ends
    open_market_ends: Ends
    open_market: OpenMarket
    cost: Cost


@dataclass(frozen=True)
class Bid(Result):
    """One bid, from the company's side. Rank 1 costs it least.

    Attributes:
        cost_bp, cost: What the company gives up, in basis points of the notional and in currency. For an ASR it is the
            mid on the eve. For a programme it is the mean fee and execution cost of a bank without risk aversion.
        fair_discount_bp: The discount, in place of the bid's own, at which that would be zero; None if there is none.
        implied_volatility: The flat volatility at which it would be zero, with the events kept. None if there is none,
            and for a programme or a bid with a floor, a cap or share bounds, of which it says nothing reliable.
        expected_shares, expected_delivery_day, expected_delivery_date: Means over drawn paths.
        owe_probability: The chance that fewer shares are due than were delivered at the start.
        expected_price: The mean payment over the mean number of shares.
        expectations: Whose strategy those follow: the scenario's "bank", or the risk-neutral one of "mid".
        discount_bp: The bid's discounts together, in basis points of the spot.
        error_bp: An estimate of the numerical error of `cost_bp`.
        open_market_shares, open_market_cost_bp, open_market_eps_change: The same for buying evenly to maturity, without
            a bank. `open_market_unspent` is the mean part of the amount that is then left.
        kind: "asr" or "programme".
        min_shares, max_shares: The contract's own bounds; None where it has none.
        eps_change: The mean change in the year's earnings a share, as a fraction; None without a `company`.
        first_day_shares: Delivered on the eve.
        shares_p05, shares_p95: The 5% and 95% quantiles.
        shares_if_lower, shares_if_higher: If the price moves steadily to 20% lower, or higher, at maturity.
        cost_bp_lower_volatility, cost_bp_higher_volatility, rank_lower_volatility, rank_higher_volatility: At three
            points less or more volatility; None where there is no such market.
        cash_p05, cash_p95, cash_if_lower, cash_if_higher: All that the company pays, a programme's fee included.
        price_if_lower, price_if_higher: That cash over all the shares.
        discount_to_match_bp: The discount, in place of the bid's own, at which it would cost what the cheapest bank bid
            does; for that bid, what the open market does. None if there is none.
        max_price, max_cash: The most that the contract can make the company pay, a share and in all; None if unbounded.
    """

    bid: str
    rank: int
    cost_bp: BasisPoints
    fair_discount_bp: BasisPoints | None
    implied_volatility: Fraction | None
    expected_shares: Shares
    expected_delivery_day: float
    owe_probability: Fraction
    scenario: str
    cost: Money
    discount_bp: BasisPoints
    expected_price: PerShare
    expected_delivery_date: datetime.date | None
    expectations: str
    error_bp: BasisPoints
    open_market_shares: Shares
    open_market_cost_bp: BasisPoints
    warnings: tuple[str, ...]
    _workings: Appraisal = field(repr=False, compare=False)
    kind: str = "asr"
    min_shares: Shares | None = None
    max_shares: Shares | None = None
    eps_change: Fraction | None = None
    first_day_shares: Shares = 0.0
    shares_p05: Shares = 0.0
    shares_p95: Shares = 0.0
    shares_if_lower: Shares = 0.0
    shares_if_higher: Shares = 0.0
    cost_bp_lower_volatility: BasisPoints | None = None
    cost_bp_higher_volatility: BasisPoints | None = None
    rank_lower_volatility: int | None = None
    rank_higher_volatility: int | None = None
    open_market_eps_change: Fraction | None = None
    open_market_unspent: Fraction = 0.0
    cash_p05: Money = 0.0
    cash_p95: Money = 0.0
    cash_if_lower: Money = 0.0
    cash_if_higher: Money = 0.0
    price_if_lower: PerShare = 0.0
    price_if_higher: PerShare = 0.0
    discount_to_match_bp: BasisPoints | None = None
    max_price: PerShare | None = None
    max_cash: Money | None = None


def appraisal_of(bid: Bid) -> Appraisal:
    return bid._workings


def _expectations(
    scenario: Scenario, neutral: Problem, refined: Refined, earnings: Earnings | None
) -> tuple[Ends, str]:
    """How a bid may end, and whose strategy that follows: the scenario's bank's, if it has one that can be solved.

    Otherwise it is the neutral bank's. A programme's cost is always that of the neutral one.
    """
    failed: tuple[str, ...] = ()
    if scenario.has_bank and not neutral.company_pays_costs:
        try:
            ends = expectations.of_contract(scenario.problem, earnings)
            return replace(ends, warnings=tuple(f"On the scenario's bank: {each}" for each in ends.warnings)), "bank"
        except Failure:
            failed = (
                "The scenario's bank cannot be solved for this bid, and `asr price` says why. The ranking does not "
                "need it. The shares and dates to expect follow a bank with no costs and no fear of risk instead.",
            )
    ends = expectations.of_contract(neutral, earnings, refined if neutral.company_pays_costs else None)
    return replace(ends, warnings=(*failed, *ends.warnings)), "mid"


def _cautions(scenario: Scenario, open_market: OpenMarket, followed: str) -> Iterator[str]:
    problem, terms = scenario.problem, scenario.problem.settlement
    yield from about_missing_carry(scenario)
    yield from cautions.about_market(scenario, problem if followed == "bank" else mid_problem(scenario))
    yield from cautions.about_live(scenario)
    if problem.termination_price and (terms.has_kinks or not terms.fixed_notional):
        yield (
            f"Its limits on the price and the shares hold unless the share falls below {problem.termination_price:g}. "
            "The bank may then close the deal out, and give you what it is worth in shares."
        )
    if terms.discount and terms.discount_per_share:
        yield "It has both a `discount` and a `discount_per_share`. Check that both are meant."
    yield from rules_of(scenario).about_trading(problem) if followed == "bank" else ()
    if not open_market.can_finish:
        yield (
            f"The open market cannot finish in time: {open_market.limit:.0%} of the volume on {open_market.open_days} "
            f"{'day' if open_market.open_days == 1 else 'days'} buys {open_market.most:,.0f} of about "
            f"{problem.shares:,.0f} "
            "shares. Its figures are for what it does buy."
        )


def appraise(name: str, scenario: Scenario) -> Bid:
    """One bid, not yet ranked."""
    rules.check_market(scenario, scenario.curves)
    problem, open_market, earnings = scenario.problem, OpenMarket.of(scenario), Earnings.of(scenario)
    neutral, terms = neutral_problem(scenario, problem, scenario.curves), problem.settlement
    with advised(scenario):
        refined = refine(neutral)
        (ends, followed), open_market_ends = (
            _expectations(scenario, neutral, refined, earnings),
            open_market.ends(earnings),
        )
        cost = Cost(neutral, refined, ends.costs)
        fair = cost.discount_for(0.0) if neutral.can_lose else None
        tells_volatility = not (terms.has_kinks or neutral.company_pays_costs)
        volatility = implied_volatility(scenario, neutral) if tells_volatility else None
        shifts = (replace(scenario.curves, shift=shift) for shift in (-VOLATILITY_SHIFT, VOLATILITY_SHIFT))
        shifted = threads.side_by_side([partial(cost.in_market, each) for each in shifts])
        lower, higher = (None if each is None else each / problem.basis_point for each in shifted)
    day, (fewest, most), (max_price, max_cash) = float(ends.days.mean()), problem.share_bounds, problem.company_bounds
    (low, high), (least_cash, most_cash) = extremes(ends.shares), extremes(ends.paid)
    shares, cash, discount = (
        ends.steady_shares.tolist(),
        ends.steady_paid.tolist(),
        terms.discount_at(scenario.terms.market.spot),
    )
    return Bid(
        bid=name,
        rank=1,
        cost_bp=cost.total / problem.basis_point,
        fair_discount_bp=None if fair is None else fair / BASIS_POINT,
        implied_volatility=volatility,
        expected_shares=float(ends.shares.mean()),
        expected_delivery_day=day,
        owe_probability=float(np.mean(ends.shares < terms.whole_initial_shares * (1 - 1e-12))),
        scenario=scenario.name,
        cost=cost.total,
        discount_bp=round(discount / BASIS_POINT, 9),
        expected_price=ends.price,
        expected_delivery_date=scenario.schedule.date_of(round(day)) if scenario.schedule.dates else None,
        expectations=followed,
        error_bp=(refined.error + ends.costs_error) / problem.basis_point,
        open_market_shares=float(open_market_ends.shares.mean()),
        open_market_cost_bp=open_market_ends.costs / problem.basis_point,
        warnings=(*_cautions(scenario, open_market, followed), *ends.warnings),
        _workings=Appraisal(scenario, ends, open_market_ends, open_market, cost),
        kind=problem.kind,
        min_shares=fewest,
        max_shares=most,
        eps_change=ends.eps_change,
        first_day_shares=terms.whole_initial_shares,
        shares_p05=low,
        shares_p95=high,
        shares_if_lower=shares[LOWER],
        shares_if_higher=shares[HIGHER],
        cost_bp_lower_volatility=lower,
        cost_bp_higher_volatility=higher,
        open_market_eps_change=open_market_ends.eps_change,
        open_market_unspent=open_market.unspent(open_market_ends),
        cash_p05=least_cash,
        cash_p95=most_cash,
        cash_if_lower=cash[LOWER],
        cash_if_higher=cash[HIGHER],
        price_if_lower=cash[LOWER] / shares[LOWER],
        price_if_higher=cash[HIGHER] / shares[HIGHER],
        max_price=max_price,
        max_cash=max_cash,
    )


def told_apart(names: Sequence[str]) -> list[str]:
    """The names made distinct: one that repeats gets its place in the list."""
    return [f"{name} {at}" if names.count(name) > 1 else name for at, name in enumerate(names, 1)]


def _named(scenarios: Sequence[Scenario]) -> list[tuple[str, Scenario]]:
    """Each file's bids, or else the file itself. Names that two share get their file's."""
    bids = [bid for scenario in scenarios for bid in bids_of(scenario).items() or [(scenario.name, scenario)]]
    names = [name for name, _ in bids]
    bids = [(f"{name} ({each.origin.file})" if names.count(name) > 1 else name, each) for name, each in bids]
    return list(zip(told_apart([name for name, _ in bids]), (each for _, each in bids), strict=True))


def _unlike(name: str, first: Scenario, other: Scenario) -> Iterator[str]:
    keys = [key for key in other.differences(first) if key.startswith(("market.", "solver.shocks"))]
    keys += ["currency"] * (
        len({plain_currency(each.terms.currency) for each in (first, other) if each.terms.currency}) > 1
    )
    if keys:
        yield (
            f"Its market is not that of {name}: they differ in {', '.join(keys)}. The ranking then compares the "
            "markets as well as the bids; give them the same one."
        )


def _ranks(costs: Sequence[float | None]) -> Sequence[int | None]:
    """The rank of each cost, from 1 for the least; all None if some cost is unknown."""
    if None in costs:
        return [None] * len(costs)
    return (np.argsort(np.argsort(np.array(costs), kind="stable")) + 1).tolist()


def _with_counter_offer(bid: Bid, best: Bid) -> Bid:
    scenario, cost_bp = bid._workings.scenario, bid.open_market_cost_bp if bid is best else best.cost_bp
    with advised(scenario):
        discount = bid._workings.cost.discount_for(cost_bp * scenario.problem.basis_point)
    return replace(bid, discount_to_match_bp=None if discount is None else discount / BASIS_POINT)


def compare(scenarios: Sequence[Scenario]) -> Results[Bid]:
    """The scenarios' bids, appraised and ranked, best first."""
    named = _named(scenarios)
    bids = threads.side_by_side([partial(appraise, *each) for each in named], hear_first=True)
    warned = [
        replace(bid, warnings=(*bid.warnings, *_unlike(*named[0], scenario)))
        for bid, (_, scenario) in zip(bids, named, strict=True)
    ]
    ranked = sorted(warned, key=lambda bid: bid.cost_bp)
    ranked = list(threads.side_by_side([partial(_with_counter_offer, bid, ranked[0]) for bid in ranked]))
    lower, higher = (
        _ranks([bid.cost_bp_lower_volatility for bid in ranked]),
        _ranks([bid.cost_bp_higher_volatility for bid in ranked]),
    )
    return Results(
        replace(bid, rank=at + 1, rank_lower_volatility=lower[at], rank_higher_volatility=higher[at])
        for at, bid in enumerate(ranked)
    )
