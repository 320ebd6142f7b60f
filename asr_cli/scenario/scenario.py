"""A valid scenario, and the problem that it compiles into."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import PurePath
from typing import Any

from asr_cli import provenance
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import End
from asr_cli.provenance import Provenance
from asr_cli.scenario import keys
from asr_cli.scenario.compiling import compile_problem
from asr_cli.scenario.curves import Curves, rough_volatility
from asr_cli.scenario.draft import Origin
from asr_cli.scenario.market_file import MarketFile
from asr_cli.scenario.markets import Markets
from asr_cli.scenario.schedule import Schedule
from asr_cli.scenario.sections import Live, Terms
from asr_cli.scenario.values import Relative
from asr_cli.volatility.local import LocalVolatility
from asr_cli.volatility.quotes import BadQuotes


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
    implied: tuple[str, ...] = field(default=(), compare=False)  # the keys whose default other keys chose
    notes: tuple[str, ...] = field(default=(), compare=False)  # warnings about the price file that gave `live`
    evening: date | None = field(default=None, compare=False)  # the date of `live` in that file
    end: End | None = field(default=None, compare=False)  # if the deal has ended by that evening
    cash: float | None = field(default=None, compare=False)  # the bank's by then, from a blotter: profit less mid
    stored_volatility: LocalVolatility | None = field(default=None, compare=False)  # the fit in a policy's file
    given_markets: Markets | None = field(default=None, compare=False)  # if `terms.market` is not the only one
    given_reference: float | None = field(default=None, compare=False)  # the hedge period's mean, from the price file
    given_provenance: Provenance | None = field(default=None, compare=False)  # if files gave its `live` section

    def __repr__(self) -> str:
        contract, dates = self.terms.contract, self.schedule.dates
        currency = f"{self.terms.currency} " * bool(self.terms.currency)
        unit = "shares" if contract.shares else currency + contract.size_key
        size = f"{self.rough_problem.settlement.size:,.0f} {unit}"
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

    @property
    def provenance(self) -> Provenance:
        """Of the terms in force, their dates, and the markets that were laid over the scenario's own; not its name."""
        if self.given_provenance:
            return self.given_provenance
        markets = self.markets
        document: dict[str, Any] = self.terms.model_dump(exclude_none=True) | {"name": None}
        document[keys.LIVE] = document.get(keys.LIVE, {}) | dict.fromkeys(("prices", "trades", "markets"))
        laid = (*markets.applied, *(file for file in markets.fixed if file.origin.file))
        history = [sorted(file.values.items()) for file in (markets.own, *markets.applied)] if markets.applied else None
        names = (self.origin.file, *(file.origin.file for file in laid))
        return provenance.of(document, self.schedule.dates, history, files=names)

    def differences(self, other: "Scenario") -> list[str]:
        """The keys in which the other describes another deal. Names and numerical settings do not count."""
        laws = {each.terms.solver.shocks.replace("auto", "pentanomial") for each in (self, other)}  # the old default
        different = ["solver.shocks"] * (len(laws) > 1)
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

    @property
    def parts_of_spot(self) -> list[str]:
        """The contract's keys that are percentages, but for those of a hedge period's mean."""
        written = (key for key, value in vars(self.terms.contract).items() if isinstance(value, Relative))
        return [key for key in written if key not in self.rough_problem.settlement.following]

    @property
    def live(self) -> Live:
        """Empty if the scenario has no such section."""
        return self.terms.live or Live()

    @property
    def markets(self) -> Markets:
        """Those of all evenings."""
        own = {key: value for key, value in vars(self.terms.market).items() if value is not None}
        return self.given_markets or Markets(MarketFile(own, self.origin))

    @cached_property
    def curves(self) -> Curves:
        """The market, seen from the eve."""
        market = self.terms.market
        if self.stored_volatility and market.as_of is None:
            market = market.model_copy(update={"as_of": 0})
        return Curves(market, self.schedule, known=self.stored_volatility)

    def _under_way(self, problem: Problem) -> Problem:
        """With the bounds that the hedge period has set, as far as it is known."""
        reference = self.given_reference or self.live.reference
        return problem.with_reference(reference) if reference else problem

    def problem_in(self, curves: Curves, start: State | None = None) -> Problem:
        try:
            problem = compile_problem(self.terms, curves, start)
        except BadQuotes as error:
            raise self.origin.refusal("market.implied_volatility", str(error)) from None
        return self._under_way(problem).from_state(start) if start else problem

    @cached_property
    def problem(self) -> Problem:
        """From the eve."""
        return self.problem_in(self.curves)

    @cached_property
    def rough_problem(self) -> Problem:
        """The same, for work that needs the contract and no fit to options: a rough volatility stands in for that."""
        market = self.terms.market
        if market.implied_volatility is None:
            return self._under_way(self.problem)
        rough = replace(self.curves, flat=rough_volatility(market), has_skew=False, known=None)
        return self._under_way(self.problem_in(rough))
