"""The discount at which a contract breaks even, and what it is made of."""

from dataclasses import dataclass, replace
from itertools import pairwise

from asr_cli.errors import InputError
from asr_cli.model.failures import NoBreakEven
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.pricing.advice import advised
from asr_cli.pricing.price import describe
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.refinement import Refined, refine

_MOST_SOLVES = 10
_WIDEST = 0.75  # the largest discount or premium tried
_CLOSE_ENOUGH = 0.5  # tolerances; the secant's next step then removes nearly all of the rest


@dataclass(frozen=True)
class Quote:
    """The discount that leaves the bank its margin. A negative one is a premium.

    Attributes:
        discount_bp: As `contract.discount`, in basis points of the average price.
        discount_per_share: As `contract.discount_per_share`, in currency. Either alone gives the margin.
        margin_bp: The margin asked for, in basis points of the notional.
        error_bp: The solver's error; None on a pinned inventory grid.
        terms_bp, option_bp, carry_bp, execution_bp, risk_bp, margin_cost_bp: The parts, which add up to
            `discount_bp`. Each is the change in the discount as one thing is added: the settlement terms, for a
            risk-neutral bank that trades for nothing and delivers at maturity; early delivery and the lookback;
            interest, dividends and borrow; trading costs and limits; risk aversion; the margin.
    """

    scenario: str
    discount_bp: float
    discount_per_share: float
    margin_bp: float
    error_bp: float | None
    terms_bp: float
    option_bp: float
    execution_bp: float
    risk_bp: float
    margin_cost_bp: float
    warnings: tuple[str, ...]
    carry_bp: float = 0.0


@dataclass(frozen=True)
class _Root:
    """`discount` is a fraction of the price, and `slope` the change in the price, in notionals, per unit of it."""

    discount: float
    slope: float
    solved: tuple[Problem, Refined] | None = None


def _break_even(problem: Problem, margin: float, guess: _Root, per_share: bool = False) -> _Root:
    """The secant method. Each step solves again, because a discount changes the hedge."""
    notional, tolerance = problem.notional, problem.tolerance_bp * BASIS_POINT
    discount, slope, last = guess.discount, guess.slope, None
    for _ in range(_MOST_SOLVES):
        change = {"discount_per_share": discount * _par(problem)} if per_share else {"discount": discount}
        struck = problem.with_settlement(**change)
        refined = refine(struck)
        excess, noise = refined.price / notional + margin, max(tolerance, refined.error / notional)
        if last and abs(excess - last[1]) > 4 * noise:
            slope = (excess - last[1]) / (discount - last[0])
        if slope <= 0:
            break
        if abs(excess) <= _CLOSE_ENOUGH * noise:
            return _Root(discount - excess / slope, slope, (struck, refined))
        last, discount = (discount, excess), max(-_WIDEST, min(discount - excess / slope, _WIDEST))
        if discount == last[0]:
            break
    raise NoBreakEven(_WIDEST)


def _par(problem: Problem) -> float:
    """The settlement price at the spot, before any discount."""
    return float(problem.settlement.price(problem.dynamics.spot))


def quote(scenario: Scenario, margin: float = 0.0) -> Quote:
    """`margin` is a fraction of the notional. The scenario's own discounts are left out."""
    if not abs(margin) < 1:
        raise InputError(f"margin: {margin:%} is out of range. Give less than the whole notional.")
    whole = scenario.problem.with_settlement(discount=0.0, discount_per_share=0.0)
    with advised(scenario):
        bare = whole.frictionless().without_carry()
        terms = _break_even(bare.without_early_delivery(), 0, _Root(0, 1))
        option = _break_even(bare, 0, terms)
        carry = _break_even(whole.frictionless(), 0, option) if whole.has_carry else option
        neutral = _break_even(replace(whole, gamma=0.0), 0, carry)
        averse = final = _break_even(whole, 0, neutral) if whole.gamma else neutral
        if margin:
            final = _break_even(whole, margin, _Root(averse.discount - margin / averse.slope, averse.slope))
        a_share = _break_even(whole, margin, final, per_share=True)
        assert final.solved
        price = describe(scenario, *final.solved)

    warnings = list(price.warnings)
    if final.discount < 0:
        warnings.append(
            f"No discount {'leaves the margin' if margin else 'breaks even'}: the bank needs a premium of "
            f"{-final.discount / BASIS_POINT:.2f} bp over the average price."
        )
    steps = [0.0, *(root.discount / BASIS_POINT for root in (terms, option, carry, neutral, averse, final))]
    terms_bp, option_bp, carry_bp, execution_bp, risk_bp, margin_cost_bp = (b - a for a, b in pairwise(steps))
    return Quote(
        scenario=scenario.name,
        discount_bp=steps[-1],
        discount_per_share=a_share.discount * _par(whole),
        margin_bp=margin / BASIS_POINT,
        error_bp=price.error_bp,
        terms_bp=terms_bp,
        option_bp=option_bp,
        execution_bp=execution_bp,
        risk_bp=risk_bp,
        margin_cost_bp=margin_cost_bp,
        warnings=tuple(warnings),
        carry_bp=carry_bp,
    )
