"""The keys that belong to each kind of contract: fixed shares, a notional that may be flexible, or a budget."""

import math
from collections.abc import Mapping

from asr_cli.scenario.scenario import Scenario

ASR_KEYS = (
    "contract.prepayment",
    "contract.initial_delivery",
    "contract.floor",
    "contract.cap",
    "contract.min_shares",
    "contract.max_shares",
    "contract.lookback",
    "execution.terminal_penalty",
    "execution.permanent_impact",
)
PROGRAMME_KEYS = ("contract.fee", "execution.timing", "live.spent")
_MOST_FLEXIBILITY = 10  # a larger ratio of `max` to `min` is a slip of units


def _given(scenario: Scenario, paths: tuple[str, ...]) -> list[str]:
    """A key that is 0 changes nothing."""
    found = [getattr(getattr(scenario.terms, path.split(".")[0]), path.split(".")[1], None) for path in paths]
    return [path for path, value in zip(paths, found, strict=True) if value and getattr(value, "fraction", 1)]


def left_behind(scenario: Scenario, changes: Mapping[str, object]) -> list[str]:
    """The scenario's keys that do not suit the kind of contract that these changes make it."""
    sizes = {key.split(".")[1] for key, value in changes.items() if key.startswith("contract.") and value is not None}
    return _given(scenario, ASR_KEYS if "budget" in sizes else PROGRAMME_KEYS if sizes & {"notional", "shares"} else ())


def _check_range(scenario: Scenario) -> None:
    contract, refusal = scenario.terms.contract, scenario.origin.refusal
    key, amount = "contract.budget" if contract.budget else "contract.notional", contract.amount
    if amount is None:
        return
    for end in ("min", "max"):
        if not (amount.value or getattr(amount, end)):
            raise refusal(f"{key}.{end}", "is missing. Write both ends, as {min: 900M, max: 1080M}, or one amount.")
    if not amount.least <= amount.most <= _MOST_FLEXIBILITY * amount.least:
        raise refusal(
            f"{key}.max",
            f"{amount.most:,.0f} is not from 1 to {_MOST_FLEXIBILITY} times `min`, {amount.least:,.0f}. Check both.",
        )
    if amount.most > amount.least and contract.notional:
        for bound in _given(scenario, ("contract.min_shares", "contract.max_shares")):
            raise refusal(bound, "cannot go with a flexible notional. Remove it, or write a `floor` or a `cap`.")


def check_keys(scenario: Scenario) -> None:
    terms, refusal = scenario.terms, scenario.origin.refusal
    if not (terms.contract.shares or terms.contract.amount):
        raise refusal(
            "contract.shares",
            "is missing. Add `shares` (a share count) or `notional` (an amount of money), or a programme's `budget`.",
        )
    _check_range(scenario)
    if not terms.contract.budget:
        for key in _given(scenario, PROGRAMME_KEYS):
            raise refusal(key, "belongs to an agency programme. Remove it, or give a `budget`.")
        return
    for key in _given(scenario, ASR_KEYS):
        raise refusal(key, "belongs to an ASR, and this contract has a `budget`. Remove it.")
    for part in ("gain", "loss"):
        if terms.contract.fee and getattr(terms.contract.fee, part) is None:
            raise refusal(f"contract.fee.{part}", "is missing. Give both parts of the fee, as {gain: 25%, loss: 0%}.")
    if terms.market.dynamics != "lognormal":
        raise refusal("market.dynamics", "must be lognormal for a programme. Remove it.")
    if terms.solver.method == "tree":
        raise refusal("solver.method", "the exact tree has no programme. Use `method: grid` (--set solver=null).")


def require_asr(scenario: Scenario, reason: str) -> None:
    if scenario.terms.contract.budget:
        raise scenario.origin.refusal("contract.budget", reason)


def check_budget(scenario: Scenario) -> None:
    """On the eve, and at its price."""
    problem = scenario.outline
    can_spend = float(problem.order_limits.sum()) * problem.dynamics.spot
    if scenario.terms.contract.budget and can_spend < problem.settlement.size * (1 - 1e-9):
        needed = math.ceil(problem.max_participation * problem.settlement.size / can_spend * 1e4) / 100
        raise scenario.origin.refusal(
            "contract.budget",
            f"{problem.settlement.size:,.0f} cannot be spent in time: {problem.max_participation * 100:.4g}% of the "
            "volume buys "
            f"{can_spend:,.0f} in {problem.days} days at the spot. Lower the budget, lengthen the contract, or raise "
            f"`max_participation` to at least {needed:g}%.",
        )
