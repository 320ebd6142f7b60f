"""The discount at which a contract breaks even, and what it is made of."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from asr_cli.errors import InputError
from asr_cli.model.failures import NoBreakEven
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.pricing.advice import advised
from asr_cli.pricing.mid import differences, fair_parts
from asr_cli.pricing.price import describe
from asr_cli.results import Result
from asr_cli.scenario import rules
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver import threads
from asr_cli.solver.refinement import refine_costs, refine_settlement
from asr_cli.solver.roots import Root, break_even, discounted, rough_root


@dataclass(frozen=True)
class Quote(Result):
    """The discount that leaves the bank its margin. A negative one is a premium.

    Attributes:
        discount_bp: As `contract.discount`, in basis points of the average price.
        discount_per_share: As `contract.discount_per_share`, in currency. Either alone gives the margin.
        margin_bp: The margin asked for, in basis points of the notional.
        error_bp: An estimate of the numerical error of `discount_bp`; None on a pinned inventory grid.
        terms_bp, option_bp, carry_bp, skew_bp, execution_bp, risk_bp, margin_cost_bp: The parts, which add up to
            `discount_bp`. Each is the change in the discount as one thing is added: the settlement terms, for a
            risk-neutral bank that trades for nothing and delivers at maturity; early delivery and the lookback;
            interest, dividends and borrow; skew; trading costs and limits; risk aversion; the margin.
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
    skew_bp: float = 0.0


def _par(problem: Problem) -> float:
    """The settlement price at the spot, before any discount."""
    return float(problem.settlement.price(problem.dynamics.spot))


def _with_frictions(whole: Problem, start: Root, margin: float) -> tuple[Root | None, Root, Root, Root]:
    """The discount without risk aversion, with it, with the margin too, and that as an amount a share."""
    averse = final = break_even(discounted(whole), start)
    if margin:
        final = break_even(discounted(whole), replace(averse, value=averse.value - margin / averse.slope), margin)
    assert averse.anchor and final.anchor
    costs_alone = partial(refine_costs, nearby=averse.anchor.problem, refined=averse.anchor.refined)
    # An amount a share bends the value in the average, and so needs a frictionless refinement of its own.
    per_share = partial(refine_settlement, nearby=final.anchor.problem, refined=final.anchor.refined)

    def neutral() -> Root | None:
        with suppress(NoBreakEven):
            return (
                break_even(discounted(replace(whole, gamma=0.0)), start, refine=costs_alone) if whole.gamma else averse
            )
        return None

    def a_share(part: float) -> Problem:
        return whole.with_settlement(discount_per_share=part * _par(whole))

    without_risk, amount = threads.both(
        neutral, lambda: break_even(a_share, Root(final.value, final.slope), margin, per_share)
    )
    return without_risk, averse, final, amount


def quote(scenario: Scenario, margin: float = 0.0) -> Quote:
    """`margin` is a fraction of the notional. The scenario's own discounts are left out."""
    if not abs(margin) < 1:
        raise InputError(f"margin: {margin:%} is out of range. Give less than the whole notional.")
    rules.check_for_pricing(scenario)
    whole, start = scenario.problem.with_settlement(discount=0.0, discount_per_share=0.0), Root(0)
    with advised(scenario):
        with suppress(NoBreakEven):
            start = rough_root(discounted(whole.frictionless()), start)
        with_frictions, fair = threads.both(
            lambda: _with_frictions(whole, start, margin), lambda: fair_parts(whole.frictionless(), scenario.curves)
        )
        neutral, averse, final, a_share = with_frictions
        assert final.anchor
        price = describe(scenario, final.anchor.problem, final.anchor.refined)

    steps = [*fair, neutral, averse, final]
    terms_bp, option_bp, carry_bp, skew_bp, execution_bp, risk_bp, margin_cost_bp = differences(steps)
    warnings = list(price.warnings)
    if None in steps:
        warnings.append(
            "Without costs and risk, no discount would break even on these terms. So a part that shows 0 is counted "
            "in the next one; the discount itself stands."
        )
    if final.value < 0:
        warnings.append(
            f"No discount {'leaves the margin' if margin else 'breaks even'}: the bank needs a premium of "
            f"{-final.value / BASIS_POINT:.2f} bp over the average price."
        )
    return Quote(
        scenario=scenario.name,
        discount_bp=final.value / BASIS_POINT,
        discount_per_share=a_share.value * _par(whole),
        margin_bp=margin / BASIS_POINT,
        error_bp=None if price.error_bp is None else final.error / min(final.slope, 1) / BASIS_POINT,
        terms_bp=terms_bp,
        option_bp=option_bp,
        execution_bp=execution_bp,
        risk_bp=risk_bp,
        margin_cost_bp=margin_cost_bp,
        warnings=tuple(warnings),
        carry_bp=carry_bp,
        skew_bp=skew_bp,
    )
