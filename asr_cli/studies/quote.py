"""The discount at which a contract breaks even, and what it is made of."""

from dataclasses import dataclass, replace
from itertools import pairwise

from asr_cli.errors import InputError
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.pricing.advice import advised
from asr_cli.pricing.mid import fair_parts
from asr_cli.pricing.price import describe
from asr_cli.results import Result
from asr_cli.scenario import rules
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.roots import Root, break_even, discounted


@dataclass(frozen=True)
class Quote(Result):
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


def _par(problem: Problem) -> float:
    """The settlement price at the spot, before any discount."""
    return float(problem.settlement.price(problem.dynamics.spot))


def quote(scenario: Scenario, margin: float = 0.0) -> Quote:
    """`margin` is a fraction of the notional. The scenario's own discounts are left out."""
    if not abs(margin) < 1:
        raise InputError(f"margin: {margin:%} is out of range. Give less than the whole notional.")
    rules.check_for_pricing(scenario)
    whole = scenario.problem.with_settlement(discount=0.0, discount_per_share=0.0)
    with advised(scenario):
        terms, option, carry = fair_parts(whole.frictionless())
        neutral = break_even(discounted(replace(whole, gamma=0.0)), carry)
        averse = final = break_even(discounted(whole), neutral) if whole.gamma else neutral
        if margin:
            final = break_even(discounted(whole), Root(averse.value - margin / averse.slope, averse.slope), margin)
        a_share = break_even(lambda part: whole.with_settlement(discount_per_share=part * _par(whole)), final, margin)
        assert final.solved
        price = describe(scenario, *final.solved)

    warnings = list(price.warnings)
    if final.value < 0:
        warnings.append(
            f"No discount {'leaves the margin' if margin else 'breaks even'}: the bank needs a premium of "
            f"{-final.value / BASIS_POINT:.2f} bp over the average price."
        )
    steps = [0.0, *(root.value / BASIS_POINT for root in (terms, option, carry, neutral, averse, final))]
    terms_bp, option_bp, carry_bp, execution_bp, risk_bp, margin_cost_bp = (b - a for a, b in pairwise(steps))
    return Quote(
        scenario=scenario.name,
        discount_bp=steps[-1],
        discount_per_share=a_share.value * _par(whole),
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
