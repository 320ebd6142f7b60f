"""A scenario's price, with what its reader should be warned of."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from asr_cli.columns import BasisPoints, Label, Money, PerShare, Shares
from asr_cli.model.problem import Problem
from asr_cli.pricing.advice import advised
from asr_cli.provenance import stamped
from asr_cli.results import Result
from asr_cli.scenario import cautions, rules
from asr_cli.scenario.kinds.choice import rules_of
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.lattices.choosing import make_inventory
from asr_cli.solver.rare_paths import is_set_by_rare_paths, part_beyond_table
from asr_cli.solver.refinement import Refined, refine

_RARE_ORDERS = 0.01  # of the contract's shares
_NEAR_TERMINATION = 2.0  # deviations of the last price: about one path in twenty falls that far on the way


@dataclass(frozen=True)
class Price(Result):
    """What the bank must be paid to be indifferent. Below zero, it can afford a discount.

    Attributes:
        scenario: The scenario's name.
        price: In currency.
        price_per_share: For a fixed notional, per share that it buys at the spot.
        price_bp: In basis points of the least notional or budget, or of shares × spot.
        error_bp: An estimate of the numerical error; None on a pinned inventory grid.
        first_order: Shares to buy on day 1.
        converged: Whether the error is within the scenario's tolerance.
        warnings: What a reader of this price should know.
        first_spend: A programme's first order, in cash; None for an ASR. `first_order` is that over the spot.
    """

    scenario: str
    price: Money
    price_per_share: Annotated[PerShare, Label("Per share")]
    price_bp: Annotated[BasisPoints, Label("bp")]
    error_bp: Annotated[BasisPoints | None, Label("Error bp")]
    first_order: Shares
    converged: bool
    warnings: tuple[str, ...] = ()
    first_spend: Money | None = None


def price(scenario: Scenario) -> Price:
    """The price, without keeping the policy."""
    rules.check_for_pricing(scenario)
    with advised(scenario):
        return describe(scenario, scenario.problem, refine(scenario.problem))


def describe(scenario: Scenario, problem: Problem, refined: Refined) -> Price:
    """The result for a scenario's problem, or for a what-if of it."""
    error_bp = refined.error / problem.basis_point
    result = Price(
        scenario=scenario.name,
        price=refined.price,
        price_per_share=refined.price / problem.shares,
        price_bp=refined.price / problem.basis_point,
        error_bp=None if problem.method.inventory_steps else error_bp,
        first_order=refined.first_order,
        first_spend=problem.order_in_cash(refined.first_order),
        converged=error_bp <= problem.tolerance_bp,
        warnings=(
            *cautions.about_market(scenario, problem),
            *rules_of(scenario).about_trading(problem),
            *cautions.about_live(scenario),
            *solver_warnings(problem, refined),
        ),
    )
    return stamped(result, scenario.provenance)


def _jumps_at_termination(problem: Problem) -> bool:
    """Whether many paths end at a termination price that discrete shocks reach either wholly or not at all."""
    if not problem.terminates or problem.dynamics.law == "gaussian":
        return False
    fall = problem.dynamics.spread(problem.start.price, problem.termination_price)
    return bool(fall < _NEAR_TERMINATION * problem.variances[problem.start.day :].sum() ** 0.5)


def solver_warnings(problem: Problem, refined: Refined) -> Iterator[str]:
    method, error_bp = problem.method, refined.error / problem.basis_point
    if error_bp > problem.tolerance_bp:
        yield (
            f"The tolerance of {problem.tolerance_bp:g} bp was not reached within the limits of work and memory: "
            f"the error may be {error_bp:.2g} bp. Raise `tolerance_bp` to accept that."
        )
    if method.tree and method.inventory_steps:
        lost = make_inventory(problem, 0, problem.shares).lost_limit
        if lost > 1e-6:
            yield (
                f"The tree on {method.inventory_steps} steps rounds the participation limit down, by up to {lost:.1%}, "
                "which raises the price. Leave `inventory_steps` out, or use `method: grid`."
            )
    if problem.cost.table and (part := part_beyond_table(problem)) > _RARE_ORDERS:
        yield (
            f"About {part:.1%} of the shares are traded beyond the last point of the table under `cost`, "
            f"{problem.cost.table.xs[-1]:.1%} of a day's volume, where one more share costs no more than the last did. "
            "Real costs go on rising: add points, or set `max_participation`."
        )
    if _jumps_at_termination(problem):
        yield (
            "These shocks reach only certain prices, so the deal's price jumps where `termination_price` passes one of "
            "them, and near such a jump it may be further off than `error_bp`. `shocks: gaussian` has no jumps."
        )
    if is_set_by_rare_paths(problem, refined):
        yield (
            "Rare paths set this price: risk aversion puts its weight on a tail that a simulation will hardly meet. "
            "It is the model's answer, but it moves fast with `gamma`; check that `gamma` suits the size of the deal."
        )
