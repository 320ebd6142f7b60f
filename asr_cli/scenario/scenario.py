"""A valid scenario, and the problem that it compiles into."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePath
from typing import Any

from asr_cli import provenance
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.provenance import Provenance
from asr_cli.scenario import keys
from asr_cli.scenario.compiling import compile_problem
from asr_cli.scenario.curves import Curves, rough_volatility
from asr_cli.scenario.draft import Origin
from asr_cli.scenario.market_file import MarketFile
from asr_cli.scenario.markets import Markets
from asr_cli.scenario.schedule import Schedule
from asr_cli.scenario.sections import FILE_KEYS, Live, Terms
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
    stored_volatility: LocalVolatility | None = field(default=None, compare=False)  # the fit in a policy's file
    given_markets: Markets | None = field(default=None, compare=False)  # if `terms.market` is not the only one
    split: float = field(default=1.0, compare=False)  # the shares that one of the eve's has become, in these terms
    says_no_dividend: bool = field(default=False, compare=False)  # by `dividends: none`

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
        if "table" in (impact := document["execution"].get("permanent_impact", {})):
            del impact["alpha"]  # a default, which may not stand beside it
        if self.says_no_dividend:
            document["market"].setdefault("dividends", "none")
        if self.sweeps:
            document[keys.SWEEPS] = {path: list(values) for path, values in self.sweeps.items()}
        if self.bids:
            document[keys.BIDS] = {name: dict(changes) for name, changes in self.bids.items()}
        return document

    @property
    def provenance(self) -> Provenance:
        """A digest of the terms in force, their dates, the markets behind them and the bids. Names do not count."""
        document: dict[str, Any] = self.terms.model_dump(exclude_none=True, exclude={"name"})
        document[keys.LIVE] = {key: each for key, each in document.get(keys.LIVE, {}).items() if key not in FILE_KEYS}
        markets = self.markets
        rest: list[object] = [markets.applied and (markets, markets.applied), self.bids, self.origin.assumed]
        rest += ["read on the eve"] * bool(self.stored_volatility and self.terms.market.as_of is None)
        names = (self.origin.file, *(file.origin.file for file in (*markets.applied, *markets.fixed)))
        return provenance.of(document, self.schedule.dates, rest if any(rest) else None, files=names)

    @property
    def paths(self) -> list[str]:
        """The files that the scenario was read from, or that it names."""
        markets, live = self.markets, self.live
        origins = [file.origin for file in (markets.own, *markets.files, *markets.fixed, *markets.passed_over)]
        return [path for path in (*(origin.path for origin in origins), live.prices, live.trades, live.hedges) if path]

    def differences(self, other: "Scenario") -> list[str]:
        """The keys in which the other describes another deal. Names and numerical settings do not count."""
        laws = {self.terms.solver.shocks, other.terms.solver.shocks}
        different = ["solver.shocks"] * (len(laws) > 1 and laws != {"auto", "pentanomial"})  # the old default
        for section in ("contract", "market", "execution", "bank"):
            ours, theirs = (vars(getattr(each.terms, section)) for each in (self, other))
            different += [f"{section}.{key}" for key in ours if ours[key] != theirs[key]]
        return [key for key in different if key != "contract.early_delivery" or self.schedule != other.schedule]

    @property
    def days(self) -> int:
        return self.schedule.days

    @property
    def has_bank(self) -> bool:
        """Whether the execution cost and γ are given. Without them, `problem` has 0 for each."""
        return self.terms.execution.has_cost and (self.terms.bank.gamma, self.terms.bank.relative_gamma) != (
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
        """The `live` section, which is empty if the scenario has none."""
        return self.terms.live or Live()

    @property
    def markets(self) -> Markets:
        """The history of markets, from which each evening's is made."""
        own = {key: value for key, value in vars(self.terms.market).items() if value is not None}
        return self.given_markets or Markets(MarketFile(own, self.origin))

    @cached_property
    def curves(self) -> Curves:
        """The market, seen from the eve."""
        market = self.terms.market
        if self.stored_volatility and market.as_of is None:
            market = market.model_copy(update={"as_of": 0})
        return Curves(market, self.schedule, known=self.stored_volatility)

    def problem_in(self, curves: Curves, start: State | None = None) -> Problem:
        try:
            problem = compile_problem(self.terms, curves, start)
        except BadQuotes as error:
            raise self.origin.refusal("market.implied_volatility", str(error)) from None
        problem = problem if self.split == 1 else problem.with_settlement(split=self.split)
        return problem.from_state(start) if start else problem

    @cached_property
    def problem(self) -> Problem:
        """The contract in its market, from the eve, as the solver sees it."""
        return self.problem_in(self.curves)

    @cached_property
    def rough_problem(self) -> Problem:
        """The problem with a rough volatility in place of a fit to options, for work that needs only the contract."""
        market = self.terms.market
        if market.implied_volatility is None:
            return self.problem
        rough = replace(self.curves, flat=rough_volatility(market), has_skew=False, known=None)
        return self.problem_in(rough)
