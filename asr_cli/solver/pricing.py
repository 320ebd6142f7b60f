"""A scenario's price, with what its reader should be warned of."""

from collections.abc import Iterator
from dataclasses import replace

from asr_cli.scenario.loading import load_scenario
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.induction import Induction
from asr_cli.solver.inventory.choosing import make_inventory
from asr_cli.solver.price import Price
from asr_cli.solver.refinement import Refined, refine

_RARE_ENTROPY = 7.0  # a simulation needs about exp(entropy) paths to meet one that matters
_GAMMA_NUDGE = 0.05


def price(scenario: Scenario) -> Price:
    """The price, without keeping the policy."""
    return describe(scenario, refine(scenario))


def describe(scenario: Scenario, refined: Refined) -> Price:
    error_bp = refined.error / scenario.basis_point
    return Price(
        scenario=scenario.name,
        price=refined.price,
        price_per_share=refined.price / scenario.shares,
        price_bp=refined.price / scenario.basis_point,
        error_bp=None if scenario.terms.solver.inventory_steps else error_bp,
        first_order=refined.first_order,
        converged=error_bp <= scenario.tolerance_bp,
        warnings=tuple(_warnings(scenario, refined, error_bp)),
    )


def _warnings(scenario: Scenario, refined: Refined, error_bp: float) -> Iterator[str]:
    solver = scenario.terms.solver
    if error_bp > scenario.tolerance_bp:
        yield (
            f"The tolerance of {scenario.tolerance_bp:g} bp was not reached within the limits of work and memory: "
            f"the error may be {error_bp:.2g} bp. Raise `tolerance_bp` to accept that."
        )
    if solver.method == "tree" and solver.inventory_steps:
        lost = make_inventory(scenario, 0, scenario.shares).lost_limit
        if lost > 1e-6:
            yield (
                f"The tree on {solver.inventory_steps} steps rounds the participation limit down, by up to {lost:.1%}, "
                "which raises the price. Leave `inventory_steps` out, or use `method: grid`."
            )
    if scenario.average_keys and scenario.gamma and _entropy(scenario, refined) > _RARE_ENTROPY:
        yield (
            "Rare paths set this price: risk aversion puts its weight on a tail that a simulation will hardly meet. "
            "It is the model's answer, but it moves fast with `gamma`; check that `gamma` suits the size of the deal."
        )


def _entropy(scenario: Scenario, refined: Refined) -> float:
    """How far the risk-weighted law of paths is from the real one: their relative entropy, which is γ²·dΠ/dγ."""
    coarse = replace(refined.resolution, inventory=0, spread=0, average=min(refined.resolution.average, 1))
    calmer = load_scenario(scenario, {"bank.gamma": scenario.gamma * (1 - _GAMMA_NUDGE)})

    def coarse_price(terms: Scenario) -> float:
        return Induction(terms, coarse).run(f"Weighing the tails of {terms.name}").price

    high = refined.tried[coarse] if coarse in refined.tried else coarse_price(scenario)
    return scenario.gamma * (high - coarse_price(calmer)) / _GAMMA_NUDGE
