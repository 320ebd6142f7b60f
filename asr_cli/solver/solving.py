"""From a scenario to its price and its policy."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.scenario.loading import load_scenario
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.day_policy import DayPolicy
from asr_cli.solver.induction import Induction
from asr_cli.solver.inventory import Inventory
from asr_cli.solver.layout import Trades
from asr_cli.solver.policy import Policy
from asr_cli.solver.price import Price
from asr_cli.solver.refinement import Refined, check_size, refine
from asr_cli.solver.resolution import Resolution

_POLICY_MARGIN = 4.0  # daily deviations
_RARE_ENTROPY = 7.0  # a simulation needs about exp(entropy) paths to meet one that matters
_GAMMA_NUDGE = 0.05
_LARGEST_GAIN = float(np.finfo(np.float16).max)
_SMALLEST_GAIN = float(np.finfo(np.float16).smallest_subnormal)


def price(scenario: Scenario) -> Price:
    """The price, without keeping the policy."""
    return describe(scenario, refine(scenario))


def solve(scenario: Scenario) -> Policy:
    """The policy, with the same price as `price` gives."""
    check_size(Induction(scenario, Resolution(margin=_POLICY_MARGIN)), with_policy=True)
    refined = refine(scenario)
    settled = refined.resolution
    # A price is corrected for a coarse market axis, and a policy cannot be.
    resolution = replace(settled, spread=max(settled.spread, 1), average=max(settled.average, 1), margin=_POLICY_MARGIN)
    return tabulate(scenario, describe(scenario, refined), resolution)


def tabulate(scenario: Scenario, known: Price, resolution: Resolution) -> Policy:
    """The policy on a given lattice, for a scenario whose price and first order are known."""
    induction = Induction(scenario, resolution)
    check_size(induction, with_policy=True)
    lattice, days = induction.lattice, []

    def record(day: int, trades: Trades, values: Floats, choices: Floats) -> None:
        ruler = lattice.ruler(day)
        choice = choices[:, :, : ruler.nodes].astype(np.min_scalar_type(trades.targets.size - 1))
        if day == 0:
            choice[lattice.start[0], 0] = np.abs(trades.targets - known.first_order).argmin()
        gain = np.empty((values.shape[0], 0, ruler.nodes))
        if scenario.schedule.may_deliver(day):
            rows = slice(-1 if scenario.penalty.forbidden else 0, None)
            shares_due, loss = lattice.delivery(day)
            delivering = loss[:, None] + scenario.penalty(shares_due[:, None] - trades.held[rows, None])
            gain = (values[:, rows, : ruler.nodes] - delivering) / scenario.basis_point
            gain = np.copysign(np.abs(gain).clip(_SMALLEST_GAIN, _LARGEST_GAIN), gain)  # the sign must survive
        spreads = ruler.spreads()
        days.append(
            DayPolicy(lattice.averages(day), trades.held, spreads, trades.targets, choice, gain.astype(np.float16))
        )

    induction.run(f"Tabulating the policy of {scenario.name}", record)
    return Policy(scenario, known, resolution, tuple(reversed(days)))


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
        lost = Inventory(scenario, 0, scenario.shares).lost_limit
        if lost > 1e-6:
            yield (
                f"The tree on {solver.inventory_steps} steps rounds the participation limit down, by up to {lost:.1%}, "
                "which raises the price. Leave `inventory_steps` out, or use `method: grid`."
            )
    if scenario.average_keys and scenario.gamma and _entropy(scenario, refined.resolution) > _RARE_ENTROPY:
        yield (
            "Rare paths set this price: risk aversion puts its weight on a tail that a simulation will hardly meet. "
            "It is the model's answer, but it moves fast with `gamma`; check that `gamma` suits the size of the deal."
        )


def _entropy(scenario: Scenario, resolution: Resolution) -> float:
    """How far the risk-weighted law of paths is from the real one: their relative entropy, which is γ²·dΠ/dγ."""
    coarse = replace(resolution, inventory=0, spread=0, average=min(resolution.average, 1))
    calmer = load_scenario(scenario, {"bank.gamma": scenario.gamma * (1 - _GAMMA_NUDGE)})
    high, low = (Induction(each, coarse).run(f"Weighing the tails of {scenario.name}") for each in (scenario, calmer))
    return scenario.gamma * (high.price - low.price) / _GAMMA_NUDGE
