"""A valid scenario, and the problem that it compiles into."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import PurePath
from typing import Any

from asr_cli.model.problem import Problem, State
from asr_cli.scenario import keys
from asr_cli.scenario.compiling import compile_problem
from asr_cli.scenario.draft import Origin
from asr_cli.scenario.schedule import Schedule
from asr_cli.scenario.sections import Terms


@dataclass(frozen=True, repr=False)
class Scenario:
    """A contract, its market and the solver's settings. Made by `load_scenario`.

    `name` and `to_dict` are public; the other members serve the package.
    """

    terms: Terms
    schedule: Schedule
    sweeps: Mapping[str, tuple[object, ...]] = field(compare=False)
    origin: Origin = field(compare=False)
    bids: Mapping[str, Mapping[str, object]] = field(default_factory=dict, compare=False)
    implies_dynamics: bool = field(default=False, compare=False)  # whether other keys chose them
    notes: tuple[str, ...] = field(default=(), compare=False)  # warnings about the price file that gave `live`
    evening: date | None = field(default=None, compare=False)  # the date of `live` in that file

    def __repr__(self) -> str:
        contract, dates = self.terms.contract, self.schedule.dates
        currency = f"{self.terms.currency} " * bool(self.terms.currency)
        size = f"{contract.shares:,.0f} shares" if contract.shares else f"{contract.notional:,.0f} {currency}notional"
        span = f" from {dates[0]} to {dates[-1]}" if dates else ""
        return f"<Scenario {self.name!r}: {size}, {self.days} days{span}, spot {self.terms.market.spot:g}>"

    @property
    def name(self) -> str:
        """The scenario's `name`, else its file's."""
        return self.terms.name or PurePath(self.origin.file).name

    def to_dict(self) -> dict[str, Any]:
        """The scenario as plain data, defaults included, which `load_scenario` reads back to the same terms."""
        document = self.terms.model_dump(exclude_none=True)
        for path in keys.GROUPS_WITH_A_VALUE:
            section, name = path.split(".")
            if keys.OWN_VALUE in document[section].get(name, ()):
                document[section][name] = document[section][name][keys.OWN_VALUE]
        if self.sweeps:
            document[keys.SWEEPS] = {path: list(values) for path, values in self.sweeps.items()}
        if self.bids:
            document[keys.BIDS] = {name: dict(changes) for name, changes in self.bids.items()}
        return document

    def differences(self, other: "Scenario") -> list[str]:
        """The keys in which the other describes another deal. Names and numerical settings do not count."""
        different = ["solver.shocks"] * (self.terms.solver.shocks != other.terms.solver.shocks)
        for section in ("contract", "market", "execution", "bank"):
            ours, theirs = (vars(getattr(each.terms, section)) for each in (self, other))
            different += [f"{section}.{key}" for key in ours if ours[key] != theirs[key]]
        return [key for key in different if key != "contract.early_delivery" or self.schedule != other.schedule]

    @property
    def days(self) -> int:
        return self.schedule.days

    @property
    def has_bank(self) -> bool:
        """Whether η and γ are given. Without them, `problem` has 0 for each."""
        return self.terms.execution.eta is not None and (self.terms.bank.gamma, self.terms.bank.relative_gamma) != (
            None,
            None,
        )

    def problem_from(self, start: State) -> Problem:
        return self.problem if start == self.problem.start else compile_problem(self.terms, self.schedule, start)

    @cached_property
    def problem(self) -> Problem:
        return compile_problem(self.terms, self.schedule)
