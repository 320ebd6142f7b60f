"""The discount at which a contract breaks even, and what it is made of."""

from dataclasses import dataclass
from itertools import pairwise

from asr_cli.errors import InputError
from asr_cli.scenario.loading import load_scenario
from asr_cli.scenario.scenario import BASIS_POINT, Scenario
from asr_cli.solver import pricing
from asr_cli.solver.refinement import Refined, refine

_MOST_SOLVES = 10
_WIDEST = 0.75  # the largest discount or premium tried
_CLOSE_ENOUGH = 0.5  # tolerances; the secant's next step then removes nearly all of the rest
_NO_DISCOUNT = {"discount": None, "discount_per_share": None}
# A risk-neutral bank that trades for nothing does not care what it holds, so one inventory step is exact.
_NO_FRICTION = {
    "execution": {"eta": 0, "terminal_penalty": {"linear": 0}},
    "gamma": 0,
    "inventory_steps": 1,
}


@dataclass(frozen=True)
class Quote:
    """The discount that leaves the bank its margin. A negative one is a premium.

    Attributes:
        discount_bp: As `contract.discount`, in basis points of the average price.
        discount_per_share: As `contract.discount_per_share`, in currency. Either alone gives the margin.
        margin_bp: The margin asked for, in basis points of the notional.
        error_bp: The solver's error; None on a pinned inventory grid.
        terms_bp, option_bp, execution_bp, risk_bp, margin_cost_bp: The parts, which add up to `discount_bp`. Each is
            the change in the discount as one thing is added: the settlement terms, for a risk-neutral bank that trades
            for nothing and delivers at maturity; early delivery; trading costs and limits; risk aversion; the margin.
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


@dataclass(frozen=True)
class _Root:
    """`discount` is a fraction of the price, and `slope` the change in the price, in notionals, per unit of it."""

    discount: float
    slope: float
    solved: tuple[Scenario, Refined] | None = None


def _break_even(scenario: Scenario, margin: float, guess: _Root, per_share: bool = False) -> _Root:
    """The secant method. Each step solves again, because a discount changes the hedge."""
    notional, tolerance = scenario.basis_point / BASIS_POINT, scenario.tolerance_bp * BASIS_POINT
    discount, slope, last = guess.discount, guess.slope, None
    for _ in range(_MOST_SOLVES):
        change = (
            {"discount_per_share": discount * _par(scenario)} if per_share else {"discount": f"{discount * 100!r}%"}
        )
        struck = load_scenario(scenario, change)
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
    raise InputError(
        f"{scenario.origin.file}: no discount breaks even, and no premium up to {_WIDEST:.0%} does. "
        "Check `gamma`, the execution costs and the margin."
    )


def _par(scenario: Scenario) -> float:
    """The settlement price at the spot, before any discount."""
    return float(scenario.settlement.price(scenario.dynamics.spot))


def quote(scenario: Scenario, margin: float = 0.0) -> Quote:
    """`margin` is a fraction of the notional. The scenario's own discounts are left out."""
    if not abs(margin) < 1:
        raise InputError(f"margin: {margin:%} is out of range. Give less than the whole notional.")
    whole = load_scenario(scenario, _NO_DISCOUNT)
    frictionless = load_scenario(whole, _NO_FRICTION)
    at_maturity = load_scenario(frictionless, {"early_delivery": []})
    terms = _break_even(at_maturity, 0, _Root(0, 1))
    option = _break_even(frictionless, 0, terms)
    neutral = _break_even(load_scenario(whole, {"gamma": 0}), 0, option)
    averse = _break_even(whole, 0, neutral) if whole.gamma else neutral
    final = (
        _break_even(whole, margin, _Root(averse.discount - margin / averse.slope, averse.slope)) if margin else averse
    )
    a_share = _break_even(whole, margin, final, per_share=True)

    assert final.solved
    price = pricing.describe(*final.solved)
    warnings = list(price.warnings)
    if final.discount < 0:
        warnings.append(
            f"No discount {'leaves the margin' if margin else 'breaks even'}: the bank needs a premium of "
            f"{-final.discount / BASIS_POINT:.2f} bp over the average price."
        )
    steps = [0.0, *(root.discount / BASIS_POINT for root in (terms, option, neutral, averse, final))]
    terms_bp, option_bp, execution_bp, risk_bp, margin_cost_bp = (after - before for before, after in pairwise(steps))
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
    )
