"""Refusing a solve that is too large, before it starts."""

from asr_cli import machine
from asr_cli.solver.induction import Induction

_MOST_TARGETS = 65_535  # a policy stores a choice in 16 bits


def fits(induction: Induction, with_policy: bool = False) -> bool:
    return induction.memory(with_policy) <= machine.memory_allowed() and induction.inventory.targets <= _MOST_TARGETS


def check_size(induction: Induction, with_policy: bool = False) -> None:
    """Raise InputError if a solve would take more than half of the machine's memory."""
    if fits(induction, with_policy):
        return
    scenario, solver = induction.scenario, induction.scenario.terms.solver
    if solver.method == "tree":
        key, fix = "solver.method", "Use `method: grid`, or fewer `inventory_steps` or `days`."
    elif scenario.impact and scenario.impact.move(scenario.shares) > scenario.days * scenario.dynamics.sigma:
        key, fix = "execution.permanent_impact", "The impact is out of scale with `sigma`: check `k`."
    elif scenario.order_limits.sum() < scenario.shares / 10:
        key, fix = "execution.max_participation", "The limit buys a tiny part of the contract: check it and `volume`."
    elif solver.inventory_steps:
        key, fix = "solver.inventory_steps", "Use fewer steps, or leave the key out."
    else:
        key, fix = "contract.days", "Raise `tolerance_bp`, pin `inventory_steps` or shorten the contract."
    needed = induction.memory(with_policy)
    if needed > machine.memory_allowed():
        problem = f"about {needed / 1e9:,.1f} GB, over half of this machine's {machine.memory() / 1e9:,.1f} GB"
    else:
        problem = f"{induction.inventory.targets:,} holdings a day, over the limit of {_MOST_TARGETS:,}"
    raise scenario.origin.refusal(key, f"this solve needs {problem}. {fix}")
