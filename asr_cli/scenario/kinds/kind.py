"""What a scenario asks of each kind of contract, and the checks of which keys go together."""

from collections.abc import Iterable, Iterator, Mapping
from typing import cast

from asr_cli.kinds import module_for
from asr_cli.model.problem import Problem
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sections import SIZE_KEYS, Contract

_MOST_FLEXIBILITY = 10  # a larger ratio of `max` to `min` is a slip of units


class Rules:
    """Of one kind. A kind's module has its own as `RULES`, and `compiled`, which finishes its Problem."""

    keys: tuple[str, ...] = ()  # that not every kind takes
    foreign_key = ""  # what to say of another kind's
    is_lognormal = False  # whatever the market's keys

    def check_keys(self, scenario: Scenario) -> None:
        """Before there is a Problem."""

    def check_size(self, scenario: Scenario) -> None:
        """Refuse a contract that cannot be completed."""

    def fault_of_spent(self, scenario: Scenario, held: float, spent: float, average: float) -> str | None:
        """Why this much cannot have been spent on these shares, with the fix."""
        return None

    def spent_by(self, problem: Problem, spent: float, price: float) -> float:
        """The cash that counts as spent on an evening of a deal under way."""
        return spent

    def about_trading(self, problem: Problem) -> Iterator[str]:
        """Where the participation limit is too tight."""
        yield from ()

    def about_end(self, problem: Problem, spent: float, day: int) -> Iterator[str]:
        """Of a deal that ended on a day."""
        yield from ()


def _rules(kind: str) -> Rules:
    return cast(Rules, module_for(kind, "scenario.kinds").RULES)


def rules_of(contract: Contract | Problem) -> Rules:
    return _rules(contract.kind)


def implies_lognormal(keys: Iterable[str]) -> bool:
    """Whether the size among a draft's keys does."""
    sizes = {key.split(".")[1] for key in keys if key.startswith("contract.")}
    return any(_rules(kind).is_lognormal for size, kind in SIZE_KEYS.items() if size in sizes)


def _given(scenario: Scenario, paths: tuple[str, ...]) -> list[str]:
    """A key that is 0 changes nothing."""
    found = [getattr(getattr(scenario.terms, path.split(".")[0]), path.split(".")[1], None) for path in paths]
    return [path for path, value in zip(paths, found, strict=True) if value and getattr(value, "fraction", 1)]


def _foreign(scenario: Scenario, kind: str) -> list[str]:
    """The scenario's keys that belong to other kinds alone."""
    keys = [key for other in dict.fromkeys(SIZE_KEYS.values()) for key in _rules(other).keys]
    return _given(scenario, tuple(key for key in keys if key not in _rules(kind).keys))


def left_behind(scenario: Scenario, changes: Mapping[str, object]) -> list[str]:
    """The scenario's keys that do not suit the kind of contract that these changes make it."""
    changed = {key.split(".")[1] for key, value in changes.items() if key.startswith("contract.") and value is not None}
    return [key for size in SIZE_KEYS if size in changed for key in _foreign(scenario, SIZE_KEYS[size])]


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
    for key in _foreign(scenario, terms.contract.kind):
        raise refusal(key, rules_of(terms.contract).foreign_key)
    rules_of(terms.contract).check_keys(scenario)
