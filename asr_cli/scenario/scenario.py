"""A valid scenario, and the model that it describes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath
from typing import Any

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.costs import ExecutionCost, Penalty
from asr_cli.model.dynamics import TRADING_DAYS_A_YEAR, Dynamics
from asr_cli.model.impact import Impact
from asr_cli.model.settlement import Settlement
from asr_cli.scenario import keys
from asr_cli.scenario.draft import Origin
from asr_cli.scenario.schedule import Schedule
from asr_cli.scenario.sections import Terms

BASIS_POINT = 1e-4
ROUNDING = 1e-11  # share counts this close, relative to the contract's size, are the same
_DEFAULT_UNWIND_RATE = 0.25


@dataclass(frozen=True)
class Scenario:
    """A contract, its market and the solver's settings. Made by `load_scenario`.

    `name` and `to_dict` are public; the other members serve the package.
    """

    terms: Terms
    schedule: Schedule
    sweeps: Mapping[str, tuple[object, ...]] = field(compare=False)
    origin: Origin = field(compare=False, repr=False)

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
        different = ["solver.shocks"] * (self.dynamics.law != other.dynamics.law)
        for section in ("contract", "market", "execution", "bank"):
            ours, theirs = (vars(getattr(each.terms, section)) for each in (self, other))
            different += [f"{section}.{key}" for key in ours if ours[key] != theirs[key]]
        return [key for key in different if key != "contract.early_delivery" or self.schedule != other.schedule]

    @property
    def days(self) -> int:
        return self.schedule.days

    @property
    def gamma(self) -> float:
        return self.terms.bank.gamma

    @cached_property
    def dynamics(self) -> Dynamics:
        market = self.terms.market
        sigma = market.sigma or (market.volatility or 0) * market.spot / math.sqrt(TRADING_DAYS_A_YEAR)
        return Dynamics(market.spot, sigma, market.dynamics == "lognormal", self.terms.solver.shocks)

    @cached_property
    def settlement(self) -> Settlement:
        contract = self.terms.contract
        return Settlement(
            size=contract.shares or contract.notional or 0,
            fixed_notional=contract.notional is not None,
            discount=contract.discount,
            discount_per_share=contract.discount_per_share,
            floor=contract.floor or -math.inf,
            cap=contract.cap or math.inf,
        )

    @cached_property
    def shares(self) -> float:
        """The share count; for a fixed notional, what it buys at the spot."""
        return self.settlement.size / (self.dynamics.spot if self.settlement.fixed_notional else 1)

    @cached_property
    def basis_point(self) -> float:
        """One basis point of the contract, in currency."""
        return self.shares * self.dynamics.spot * BASIS_POINT

    @cached_property
    def volumes(self) -> Floats:
        """Market volume; entry n is for the order decided on the evening of day n."""
        return np.broadcast_to(np.array(self.terms.market.volume), self.days)

    @cached_property
    def order_limits(self) -> Floats:
        """The largest order allowed, indexed like `volumes`."""
        return self.volumes * (self.terms.execution.max_participation or math.inf)

    @cached_property
    def least_held(self) -> Floats:
        """For days 0 to maturity, the fewest shares held from which the contract can still be completed."""
        if not self.penalty.forbidden:
            return np.zeros(self.days + 1)
        can_still_buy = np.append(np.cumsum(self.order_limits[::-1])[::-1], 0)
        return np.maximum(self.shares - can_still_buy, 0)

    @cached_property
    def cost(self) -> ExecutionCost:
        execution = self.terms.execution
        return ExecutionCost(execution.eta, execution.phi, execution.psi)

    @cached_property
    def unwind_rate(self) -> float | None:
        """The participation of an `unwind_at` penalty, given or by default."""
        execution = self.terms.execution
        if execution.terminal_penalty is None and self.settlement.fixed_notional:
            return execution.max_participation or _DEFAULT_UNWIND_RATE
        return execution.terminal_penalty.unwind_at if execution.terminal_penalty else None

    @cached_property
    def penalty(self) -> Penalty:
        if self.unwind_rate:
            mean_volume = float(self.volumes.mean())
            return Penalty.unwinding(self.unwind_rate, self.cost, self.gamma, self.dynamics.sigma, mean_volume)
        given = self.terms.execution.terminal_penalty
        if given is None or given.value:
            return Penalty(forbidden=True)
        return Penalty(given.linear or 0.0, given.quadratic or 0.0)

    @cached_property
    def impact(self) -> Impact | None:
        given = self.terms.execution.permanent_impact
        return Impact(given.k, given.alpha) if given else None

    @cached_property
    def average_keys(self) -> tuple[str, ...]:
        """The keys, if any, that make the solver follow the average itself and not only the spread."""
        contract = self.terms.contract
        given = {
            "contract.notional": contract.notional,
            "contract.floor": contract.floor,
            "contract.cap": contract.cap,
            "market.dynamics": self.dynamics.lognormal,
        }
        return tuple(key for key, value in given.items() if value)

    @property
    def default_tolerance_bp(self) -> float:
        return 0.5 if self.average_keys else 0.05

    @property
    def tolerance_bp(self) -> float:
        return self.terms.solver.tolerance_bp or self.default_tolerance_bp
