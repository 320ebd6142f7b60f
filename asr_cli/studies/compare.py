"""Ranking bids, as the company sees them."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from asr_cli.model.problem import BASIS_POINT
from asr_cli.pricing.advice import advised
from asr_cli.pricing.mid import fair_discount, implied_volatility, mid_problem
from asr_cli.results import Result, Results
from asr_cli.scenario import cautions, rules
from asr_cli.scenario.loading import bids_of
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver import threads
from asr_cli.solver.refinement import refine
from asr_cli.solver.roots import Root
from asr_cli.studies import expectations
from asr_cli.studies.expectations import Ends


@dataclass(frozen=True)
class Workings:
    """What a bid's figures came from."""

    scenario: Scenario
    ends: Ends
    open_market: Ends


@dataclass(frozen=True)
class Bid(Result):
    """One bid, from the company's side. Rank 1 costs it least.

    Attributes:
        cost_bp, cost: What the company gives up: the contract's mid on the eve, in basis points of the notional and in
            currency. It needs no η or γ.
        fair_discount_bp: The discount, in place of the bid's own, at which that would be zero; None if there is none.
        implied_volatility: The flat volatility at which it would be zero, with the events kept; None if there is none.
        expected_shares, expected_delivery_day, expected_delivery_date: Means over drawn paths.
        owe_probability: The chance that fewer shares are due than were delivered at the start.
        expected_price: The mean payment over the mean number of shares.
        expectations: Whose strategy those follow: the scenario's "bank", or the frictionless one of "mid".
        discount_bp: The bid's discounts together, in basis points of the spot.
        error_bp: An estimate of the numerical error of `cost_bp`.
        open_market_shares, open_market_cost_bp: The same for buying evenly to maturity, without a bank.
    """

    bid: str
    rank: int
    cost_bp: float
    fair_discount_bp: float | None
    implied_volatility: float | None
    expected_shares: float
    expected_delivery_day: float
    owe_probability: float
    scenario: str
    cost: float
    discount_bp: float
    expected_price: float
    expected_delivery_date: datetime.date | None
    expectations: str
    error_bp: float
    open_market_shares: float
    open_market_cost_bp: float
    warnings: tuple[str, ...]
    _workings: Workings = field(repr=False, compare=False)


def workings_of(bid: Bid) -> Workings:
    return bid._workings


def appraise(name: str, scenario: Scenario) -> Bid:
    """One bid, not yet ranked."""
    rules.check_market(scenario, scenario.curves)
    problem, mid = scenario.problem, mid_problem(scenario)
    terms, spot = problem.settlement, problem.dynamics.spot
    discount = 1 - float(terms.price(spot) / np.clip(spot, terms.floor, terms.cap))
    with advised(scenario):
        refined = refine(mid)
        fair = fair_discount(mid, Root(discount))
        volatility = implied_volatility(scenario, mid)
        followed = problem if scenario.has_bank else mid
        ends, (open_market, open_cost) = expectations.of_contract(followed), expectations.of_open_market(problem)
    warnings = [*cautions.about_market(scenario, followed), *cautions.about_live(scenario)]
    if terms.discount and terms.discount_per_share:
        warnings.append("It has both a `discount` and a `discount_per_share`. Check that both are meant.")
    day = float(ends.days.mean())
    return Bid(
        bid=name,
        rank=1,
        cost_bp=-refined.price / problem.basis_point,
        fair_discount_bp=fair.value / BASIS_POINT if fair else None,
        implied_volatility=volatility,
        expected_shares=float(ends.shares.mean()),
        expected_delivery_day=day,
        owe_probability=float(np.mean(ends.shares < terms.whole_initial_shares * (1 - 1e-12))),
        scenario=scenario.name,
        cost=-refined.price,
        discount_bp=round(discount / BASIS_POINT, 9),
        expected_price=ends.price,
        expected_delivery_date=scenario.schedule.date_of(round(day)) if scenario.schedule.dates else None,
        expectations="bank" if scenario.has_bank else "mid",
        error_bp=refined.error / problem.basis_point,
        open_market_shares=float(open_market.shares.mean()),
        open_market_cost_bp=open_cost / problem.basis_point,
        warnings=(*warnings, *cautions.about_trading(followed)),
        _workings=Workings(scenario, ends, open_market),
    )


def told_apart(names: Sequence[str]) -> list[str]:
    """A name that repeats gets its place in the list."""
    return [f"{name} {at}" if names.count(name) > 1 else name for at, name in enumerate(names, 1)]


def _named(scenarios: Sequence[Scenario]) -> list[tuple[str, Scenario]]:
    """Each file's bids, or else the file itself. Names that two share get their file's."""
    bids = [bid for scenario in scenarios for bid in bids_of(scenario).items() or [(scenario.name, scenario)]]
    names = [name for name, _ in bids]
    bids = [(f"{name} ({each.origin.file})" if names.count(name) > 1 else name, each) for name, each in bids]
    return list(zip(told_apart([name for name, _ in bids]), (each for _, each in bids), strict=True))


def _unlike(name: str, first: Scenario, other: Scenario) -> Iterator[str]:
    keys = [key for key in other.differences(first) if key.startswith("market.")]
    keys += ["currency"] * (len({first.terms.currency, other.terms.currency} - {None}) > 1)
    if keys:
        yield (
            f"Its market is not that of {name}: they differ in {', '.join(keys)}. The ranking then compares the "
            "markets as well as the bids; give them the same one."
        )


def compare(scenarios: Sequence[Scenario]) -> Results[Bid]:
    """Best first."""
    named = _named(scenarios)
    bids = threads.side_by_side([partial(appraise, *each) for each in named], hear_first=True)
    warned = [
        replace(bid, warnings=(*bid.warnings, *_unlike(*named[0], scenario)))
        for bid, (_, scenario) in zip(bids, named, strict=True)
    ]
    return Results(replace(bid, rank=rank) for rank, bid in enumerate(sorted(warned, key=lambda bid: bid.cost_bp), 1))
