"""Which kind of contract a scenario's keys make, and the checks of which keys go together."""

from collections.abc import Iterable, Mapping

from asr_cli.scenario.kinds.asr import AsrRules
from asr_cli.scenario.kinds.kind import Rules
from asr_cli.scenario.kinds.programme import ProgrammeRules
from asr_cli.scenario.scenario import Scenario

_RULES: dict[str, Rules] = {"shares": AsrRules(), "notional": AsrRules(), "budget": ProgrammeRules()}  # by size key
_MOST_FLEXIBILITY = 10  # a larger ratio of `max` to `min` is a slip of units


def rules_of(scenario: Scenario) -> Rules:
    return _RULES[scenario.terms.contract.size_key]


def implies_lognormal(keys: Iterable[str]) -> bool:
    """Whether the kind of contract that a draft's keys make needs lognormal dynamics."""
    sizes = {key.split(".")[1] for key in keys if key.startswith("contract.")}
    return any(rules.is_lognormal for size, rules in _RULES.items() if size in sizes)


def _given(scenario: Scenario, paths: tuple[str, ...]) -> list[str]:
    """Those of the keys that the scenario gives. One that is 0 changes nothing, and does not count."""
    found = [getattr(getattr(scenario.terms, path.split(".")[0]), path.split(".")[1], None) for path in paths]
    return [path for path, value in zip(paths, found, strict=True) if value and getattr(value, "fraction", 1)]


def _foreign(scenario: Scenario, rules: Rules) -> list[str]:
    """The scenario's keys that belong to other kinds alone."""
    keys = dict.fromkeys(key for other in _RULES.values() for key in other.keys)
    return _given(scenario, tuple(key for key in keys if key not in rules.keys))


def left_behind(scenario: Scenario, changes: Mapping[str, object]) -> list[str]:
    """The scenario's keys that do not suit the kind of contract that these changes make it."""
    changed = {key.split(".")[1] for key, value in changes.items() if key.startswith("contract.") and value is not None}
    return [key for size in _RULES if size in changed for key in _foreign(scenario, _RULES[size])]


def _check_range(scenario: Scenario) -> None:
    contract, refusal = scenario.terms.contract, scenario.origin.refusal
    key, amount = f"contract.{contract.size_key}", contract.amount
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
    for key in _foreign(scenario, rules_of(scenario)):
        raise refusal(key, rules_of(scenario).foreign_key)
    rules_of(scenario).check_keys(scenario)
