"""What a scenario asks of each kind of contract."""

from collections.abc import Iterator

from asr_cli.model.problem import Problem
from asr_cli.scenario.scenario import Scenario


class Rules:
    """The keys, the refusals and the warnings of one kind of contract. By default there are none."""

    keys: tuple[str, ...] = ()  # that not every kind takes
    foreign_key = ""  # what to say of another kind's
    is_lognormal = False  # whatever the market's keys

    def check_keys(self, scenario: Scenario) -> None:
        """Refuse keys that do not go together. This runs before the scenario has a Problem."""

    def check_size(self, scenario: Scenario) -> None:
        """Refuse a contract that cannot be completed."""

    def fault_of_spent(self, scenario: Scenario, held: float, spent: float, average: float) -> str | None:
        """Why this much cannot have been spent on these shares, with the fix."""
        return None

    def spent_by(self, problem: Problem, spent: float, price: float) -> float:
        """The cash that counts as spent on an evening of a deal under way."""
        return spent

    def about_trading(self, problem: Problem) -> Iterator[str]:
        """Warn where the participation limit is too tight for the contract."""
        yield from ()

    def about_end(self, problem: Problem, spent: float, day: int) -> Iterator[str]:
        """Warn of what is amiss with a deal that ended on a day."""
        yield from ()

    def about_spending(self, problem: Problem, spent: float) -> Iterator[str]:
        """Warn of more cash spent than the contract allows."""
        yield from ()

    def check_may_sell(self, scenario: Scenario) -> None:
        """Refuse to compare a bank that sells with one that does not, if this contract's never does."""
