"""`asr validate`: one deal's price against what does not rest on its own error estimate."""

import math
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from asr_cli.columns import Added, BasisPoints, Fraction, Label, Money
from asr_cli.desk.changes import PRICE_BUMP
from asr_cli.desk.greeks import Greeks, greeks, with_higher_dividends
from asr_cli.model.failures import Failure
from asr_cli.model.kinds import by_kind
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.volatility_process import VolatilityProcess
from asr_cli.policy.policy import Policy, solve
from asr_cli.pricing.advice import advised
from asr_cli.pricing.mid import in_other_market, mid_problem, with_rate_shift
from asr_cli.pricing.price import describe
from asr_cli.results import Record, Result, Results
from asr_cli.scenario import cautions, rules
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.values import Relative, Surface, absolute
from asr_cli.simulator.walk import account_of
from asr_cli.solver import threads
from asr_cli.solver.finer import finer_price
from asr_cli.solver.refinement import Refined, refine
from asr_cli.studies.simulate import STANDARD_ERRORS, Draw, simulate
from asr_cli.validation.bracket import bracket
from asr_cli.validation.stochastic import stochastic_volatility
from asr_cli.volatility.quotes import BadQuotes

_FINER_WORK = 6e8, 1e10  # states: a few seconds' worth, or else what the least finer solve needs
_WIDEST_BRACKET_BP = 1.0
_PINNED_BP = 0.5  # a term sheet's usual tolerance: a pinned grid promises none of its own
_GREEK_BP, _GREEK_PART = 0.25, 0.02  # of value for a standard move, or of the Greek
_HALFWAY_SPREAD = 2.0  # daily deviations
_POINT = 0.01
_TILTED = 0.25  # of the price: far beyond it a steeper skew levels off, so that the quotes stay positive


@dataclass(frozen=True)
class Check(Record):
    """One check, in which `figure` is held against `reference`. `passed` is None if the check could not tell."""

    name: str
    figure: float | None
    reference: float | None
    tolerance: float
    unit: str
    passed: bool | None


@dataclass(frozen=True, kw_only=True)
class Validation(Result):
    """The validation of one deal on its eve. Figures that end in `_bp` are in basis points of the notional.

    Attributes:
        price_bp, error_bp: As `price` gives them.
        finer_price_bp: On a lattice that is wider, and finer on every axis; None if that does not fit the machine.
        simulated_price_bp, simulated_stderr_bp: Of the saved strategy, followed through the plain cash account.
        mid_bp: The bank's, as `value` gives it.
        mid_lower_bp, mid_upper_bp: Bounds on it from drawn paths, three standard errors out; None for a programme.
        stochastic_volatility_bp: The mid under stochastic volatility, less that under the product's own surface with
            the same option prices; None for a programme.
        passed: Whether every check did. `failed` names the others, and `checks` has them all.
        fit_error: The worst miss of an option's implied volatility, weighted as for a warning; None without quotes.
        volatility_point_bp, half_gamma_bp, double_gamma_bp, half_eta_bp, double_eta_bp: What the bank's value gains
            with a point more volatility, or with that risk aversion γ or execution cost η. None without a price.
        skew_point_bp, higher_dividends_bp, borrow_point_bp: The same for a point more between the volatilities at 90%
            and 110% of the price, for dividends 10% higher, and for a point more `borrow`.
        short_probability, mean_unspent: As `simulate` gives them for a programme.
    """

    scenario: str
    price_bp: BasisPoints
    error_bp: BasisPoints | None
    finer_price_bp: BasisPoints | None = None
    simulated_price_bp: BasisPoints | None = None
    mid_bp: BasisPoints
    mid_lower_bp: BasisPoints | None = None
    mid_upper_bp: BasisPoints | None = None
    stochastic_volatility_bp: BasisPoints | None = None
    passed: bool
    failed: tuple[str, ...]
    simulated_stderr_bp: BasisPoints | None = None
    fit_error: Fraction | None = None
    volatility_point_bp: Annotated[BasisPoints | None, Label("A point more volatility, at the same γ")] = None
    half_gamma_bp: Annotated[BasisPoints | None, Label("Half the risk aversion γ")] = None
    double_gamma_bp: Annotated[BasisPoints | None, Label("Twice the risk aversion γ")] = None
    half_eta_bp: Annotated[BasisPoints | None, Label("Half the execution cost η")] = None
    double_eta_bp: Annotated[BasisPoints | None, Label("Twice the execution cost η")] = None
    short_probability: Fraction | None = None
    mean_unspent: Money | None = None
    warnings: tuple[str, ...]
    checks: Results[Check] = field(repr=False, compare=False)
    skew_point_bp: Annotated[BasisPoints | None, Label("A point more skew, from 90% to 110%"), Added()] = None
    higher_dividends_bp: Annotated[BasisPoints | None, Label("Dividends 10% higher"), Added()] = None
    borrow_point_bp: Annotated[BasisPoints | None, Label("A point more borrow, a year"), Added()] = None


class _Found(NamedTuple):
    """What one part of the work gives: fields of a Validation, checks and warnings."""

    fields: dict[str, Any]
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()


class _Checking(NamedTuple):
    """How a kind of contract is checked."""

    greek_slack: int  # what multiplies a Greek's tolerance
    has_plain_mid: (
        bool  # whether the mid is only a choice of when to stop, as its bounds and stochastic volatility need
    )


_CHECKING = by_kind(asr=lambda _: _Checking(1, True), programme=lambda _: _Checking(2, False))


def _near(name: str, figure: float, reference: float | None, tolerance: float, unit: str = "bp") -> Check:
    return Check(
        name, figure, reference, tolerance, unit, None if reference is None else abs(figure - reference) <= tolerance
    )


def _against_finer(scenario: Scenario, refined: Refined) -> _Found:
    """The check of the price against a finer lattice's.

    Pinned holdings stay as they are. A pinned tree has nothing else to refine, so the grid stands in for it.
    """
    problem, price = scenario.problem, refined.price
    if problem.method.tree and problem.method.inventory_steps:
        refined = refine(problem := replace(problem, method=replace(problem.method, tree=False)))
    finer = next((each for work in _FINER_WORK if (each := finer_price(problem, refined, work)) is not None), None)
    finer_bp = None if finer is None else finer / problem.basis_point
    check = _near("Price, against a finer lattice", price / problem.basis_point, finer_bp, problem.tolerance_bp)
    said = ("No finer lattice fits this machine, so the price could not be held against one.",) * (finer is None)
    if check.passed is False:
        said = ("The price is further from a finer lattice's than its tolerance. Lower `tolerance_bp`.",)
    return _Found({"finer_price_bp": finer_bp}, (check,), said)


def _against_unpinned(problem: Problem, refined: Refined) -> _Found:
    free = refine(replace(problem, method=replace(problem.method, inventory_steps=None)))
    pinned_bp, free_bp = (each.price / problem.basis_point for each in (refined, free))
    tolerance = max(_PINNED_BP, problem.tolerance_bp)
    return _Found({}, (_near("Price, against one without inventory_steps", pinned_bp, free_bp, tolerance),))


def _moves(problem: Problem, risk: Greeks) -> dict[str, float]:
    """Each Greek as what a standard move is worth, in basis points."""
    move, day = PRICE_BUMP * problem.start.price, problem.start.day
    sizes = {"Delta": risk.delta_shares * move, "Gamma (the Greek)": risk.gamma_shares * move}
    sizes |= {"Vega": risk.vega, "Rho": risk.rho * 100, "Theta": risk.theta}
    when = f"day {day}" if day else "the eve"
    return {f"{name} on {when}": size / problem.basis_point for name, size in sizes.items()}


def _halfway(problem: Problem) -> Problem:
    """The problem from halfway through the deal, since on the eve delta and gamma are near zero.

    There the average is the spot, and the price a little above it.
    """
    day, spot = (problem.settlement.hedge_days + problem.days) // 2, problem.start.price
    price, held = float(problem.dynamics.shifted(spot, _HALFWAY_SPREAD)), problem.shares * day / problem.days
    return problem.from_later(State(day, price, spot, spot, held, held * spot))


def _greeks(problem: Problem, curves: Curves) -> _Found:
    usual, finer = (greeks(problem, curves, is_finer, with_others=False) for is_finer in (False, True))
    slack, references = _CHECKING(problem).greek_slack, _moves(problem, finer)
    checks = tuple(
        _near(name, size, references[name], slack * max(_GREEK_BP, _GREEK_PART * abs(size)))
        for name, size in _moves(problem, usual).items()
    )
    return _Found({} if problem.start.day else {"mid_bp": usual.mid / problem.basis_point}, checks)


def _bracketed(scenario: Scenario) -> _Found:
    mid = mid_problem(scenario)
    refined = refine(mid)
    own, lower, upper = (each / mid.basis_point for each in (-refined.price, *bracket(mid, refined)))
    is_narrow = upper - lower <= _WIDEST_BRACKET_BP  # wider bounds still hold, but confirm little
    checks = (
        Check("Mid, against its lower bound", own, lower, mid.tolerance_bp, "bp", own >= lower - mid.tolerance_bp),
        Check("Mid, against its upper bound", own, upper, mid.tolerance_bp, "bp", own <= upper + mid.tolerance_bp),
        Check("Upper bound, against the lower", upper, lower, _WIDEST_BRACKET_BP, "bp", is_narrow or None),
    )
    return _Found({"mid_lower_bp": lower, "mid_upper_bp": upper}, checks)


def _followed(scenario: Scenario, refined: Refined) -> _Found:
    """The check of the price against a simulation of the saved strategy.

    No strategy beats the best one. So a simulated price well below it is a fault, or a tail that was not drawn.
    """
    problem = scenario.problem
    with tempfile.TemporaryDirectory() as folder:
        solve(scenario).save(Path(folder, "policy.npz"))
        result = simulate(Policy.load(Path(folder, "policy.npz")), Draw(account_of(problem).outlook_paths, seed=0))
    price, simulated, error = (
        (each or 0.0) / problem.basis_point
        for each in (refined.price, result.simulated_price, result.simulated_price_stderr)
    )
    check = _near(
        "Saved strategy, in the cash account", simulated, price, STANDARD_ERRORS * error + problem.tolerance_bp
    )
    if not check.passed and simulated < price and problem.gamma:
        check = replace(check, passed=None)
    fields = {"simulated_price_bp": simulated, "simulated_stderr_bp": error}
    return _Found(
        fields | {name: getattr(result, name) for name in ("short_probability", "mean_unspent")},
        (check,),
        result.warnings,
    )


def _fitted(scenario: Scenario) -> _Found:
    worst = cautions.worst_miss(scenario.curves)
    check = _near("Option quotes, the worst miss", worst / _POINT, 0.0, cautions.CLOSE_FIT / _POINT, "points")
    return _Found({"fit_error": worst}, (check,))


def _variants(scenario: Scenario) -> Iterator[tuple[str, Problem | None]]:
    problem = scenario.problem
    yield "volatility_point_bp", in_other_market(problem, replace(scenario.curves, shift=_POINT))
    for name, times in (("half", 0.5), ("double", 2.0)):
        yield f"{name}_gamma_bp", replace(problem, gamma=times * problem.gamma)
        yield f"{name}_eta_bp", replace(problem, cost=problem.cost.scaled(times))


def _worth(name: str, variant: Problem | None, refined: Refined) -> _Found:
    with suppress(Failure):
        if variant:
            return _Found({name: (refined.price - refine(variant, like=refined).price) / variant.basis_point})
    return _Found({}, warnings=(f"`{name}` is empty, since the deal has no price with that change.",))


def _steeper(curves: Curves) -> Curves:
    """The market with a point more between the volatilities at 90% and 110% of its price, and the same at the money."""
    market = curves.market
    if not isinstance(surface := market.implied_volatility, Surface):
        return replace(curves, market=market.model_copy(update={"skew": (market.skew or 0) + _POINT}))

    def tilt(strike: float | Relative) -> float:
        return (
            _POINT
            * math.tanh((1 - absolute(strike, curves.market_price) / curves.market_price) / _TILTED)
            / math.tanh(0.1 / _TILTED)
            / 2
        )

    smiles = ((day, tuple((at, quote + tilt(at)) for at, quote in smile)) for day, smile in surface.entries)
    return replace(curves, market=market.model_copy(update={"implied_volatility": Surface(tuple(smiles))}))


def _of_market(scenario: Scenario, refined: Refined) -> _Found:
    """What skew, dividends and borrow are worth.

    The first and last are sized under the lognormal law that they need.
    """
    own, curves = scenario.problem, scenario.curves
    base = with_rate_shift(replace(own, method=replace(own.method, tree=False, inventory_steps=None)), curves, 0.0)
    is_same = own.dynamics.lognormal and base.method == own.method
    if not (own.skew or own.dynamics.law == "gaussian"):
        base, is_same = (
            replace(
                base, dynamics=replace(base.dynamics, law="gaussian"), method=replace(base.method, few_points=True)
            ),
            False,
        )
    try:
        refined = refined if is_same else refine(base)
    except Failure:
        return _Found(
            {}, warnings=("Skew, dividends and borrow have no figure: there is no price under a lognormal law.",)
        )
    lognormal = replace(curves, market=curves.market.model_copy(update={"dynamics": "lognormal"}))
    variants = {
        "skew_point_bp": in_other_market(base, _steeper(lognormal)),
        "higher_dividends_bp": in_other_market(base, with_higher_dividends(lognormal)) if own.dividends.any() else base,
        "borrow_point_bp": with_rate_shift(base, lognormal, 0.0, _POINT),
    }
    parts = [_Found({name: 0.0}) if each is base else _worth(name, each, refined) for name, each in variants.items()]
    fields = {name: figure for part in parts for name, figure in part.fields.items()}
    return _Found(fields, warnings=tuple(text for part in parts for text in part.warnings))


def _stochastic(scenario: Scenario, process: VolatilityProcess) -> _Found:
    mid = mid_problem(scenario)
    try:
        worth, fitted = stochastic_volatility(mid, scenario.curves, process)
    except BadQuotes:
        return _Found({}, warnings=("Stochastic volatility has no figure, since no surface fits its options.",))
    said = []
    if mid.settlement.following:
        said.append("The worth of stochastic volatility is for a collar set at today's price, not by the hedge period.")
    if (miss := cautions.worst_miss(fitted)) > cautions.CLOSE_FIT:
        said.append(
            f"The surface misses the options of that stochastic volatility by up to {miss / _POINT:.1f} points, so "
            "its worth holds some of that miss too."
        )
    return _Found({"stochastic_volatility_bp": worth / mid.basis_point}, warnings=tuple(said))


def validate(scenario: Scenario, process: VolatilityProcess) -> Validation:
    rules.check_for_pricing(scenario)
    problem = scenario.problem
    with advised(scenario):
        refined = refine(problem)
        price = describe(scenario, problem, refined)
        jobs: list[Callable[[], _Found]] = [partial(_against_finer, scenario, refined)]
        jobs += [partial(_against_unpinned, problem, refined)] if problem.method.inventory_steps else []
        jobs += [partial(_greeks, each, scenario.curves) for each in (problem, _halfway(problem))[: problem.days]]
        jobs += [partial(_bracketed, scenario)] if _CHECKING(problem).has_plain_mid else []
        jobs += [partial(_followed, scenario, refined)]
        jobs += [partial(_fitted, scenario)] if scenario.curves.is_fitted else []
        jobs += [partial(_stochastic, scenario, process)] if _CHECKING(problem).has_plain_mid else []
        jobs += [partial(_of_market, scenario, refined)]
        jobs += [partial(_worth, *each, refined) for each in _variants(scenario)]  # the shortest last, to end together
        parts = list(threads.side_by_side(jobs, hear_first=True))
    checks = Results(check for part in parts for check in part.checks)
    return Validation(
        scenario=scenario.name,
        price_bp=price.price_bp,
        error_bp=price.error_bp,
        passed=all(check.passed for check in checks),
        failed=tuple(check.name for check in checks if not check.passed),
        warnings=tuple(dict.fromkeys([*price.warnings, *(each for part in parts for each in part.warnings)])),
        checks=checks,
        **{name: figure for part in parts for name, figure in part.fields.items()},
    )
