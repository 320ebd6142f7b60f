"""A valid scenario, and the problem that it compiles into."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath
from typing import Any

from asr_cli.model.problem import Problem
from asr_cli.scenario import keys
from asr_cli.scenario.compiling import compile_problem
from asr_cli.scenario.draft import Origin
from asr_cli.scenario.schedule import Schedule
from asr_cli.scenario.sections import Terms


@dataclass(frozen=True)
class Scenario:
    """A contract, its market and the solver's settings. Made by `load_scenario`.

    `name` and `to_dict` are public; the other members serve the package.
    """

    terms: Terms
    schedule: Schedule
    sweeps: Mapping[str, tuple[object, ...]] = field(compare=False)
    origin: Origin = field(compare=False, repr=False)
    implies_dynamics: bool = field(default=False, compare=False, repr=False)  # whether other keys chose them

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

    @cached_property
    def problem(self) -> Problem:
        return compile_problem(self.terms, self.schedule)
