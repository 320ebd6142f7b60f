"""Reading a deal's prices and holding: from a command's options, or else from the files that its scenario names."""

import datetime
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from asr_cli import inputs
from asr_cli.codes import plain_currency, plain_ticker
from asr_cli.commands.options import PRICES_HELP, AllowJumps, Start, to_read
from asr_cli.commands.runner import Run
from asr_cli.errors import InputError, parse
from asr_cli.market_data.hints import PRICE_HINTS, TRADE_HINTS, Hints
from asr_cli.option import Option
from asr_cli.scenario import values

if TYPE_CHECKING:
    from asr_cli.desk.deal import Deal, Holding
    from asr_cli.market_data.fills.hedges import HedgeBlotter
    from asr_cli.market_data.fills.reader import Blotter
    from asr_cli.market_data.price_history import PriceHistory
    from asr_cli.scenario.draft import Draft, Origin
    from asr_cli.scenario.scenario import Scenario

T = TypeVar("T", bound=inputs.Source)
Assumptions = Callable[["PriceHistory", datetime.date | None], Mapping[str, object]]


def _called(option: str) -> str:
    return inputs.current().called(option)


def _read_once(read: Callable[[object, Hints], T], source: object, hints: Hints) -> T:
    """What a reader makes of a path or a frame. A file that several deals name is read once."""
    key = str(source) if isinstance(source, str | os.PathLike) else id(source)
    found = inputs.current().once((read, key, hints), lambda: read(source, hints))
    inputs.remember(found)
    return found


def _read_fixings(prices: object, hints: Hints) -> "PriceHistory":
    from asr_cli.market_data.reader import read_history

    return read_history(prices, hints, with_vwap=True)


@dataclass(frozen=True)
class Records:
    """The options that give a deal its real prices and its holding."""

    prices: Annotated[object, to_read("FILE", f"{PRICES_HELP} Default: `live.prices`.")] = None
    trades: Annotated[object, to_read("FILE", "The bank's fills, a row each. Default: `live.trades`.")] = None
    held: Annotated[float | None, Option("N", "The shares bought so far, in place of --trades.", values.quantity)] = (
        None
    )
    spent: Annotated[
        float | None,
        Option("AMOUNT", "With --held, the cash that a programme has spent, costs included.", values.amount_or_zero),
    ] = None
    start: Start = None
    allow_jumps: AllowJumps = False
    hints: Annotated[Hints, (*PRICE_HINTS, *TRADE_HINTS)] = field(default_factory=Hints)

    def __post_init__(self) -> None:
        held, spent, trades = map(_called, ("held", "spent", "trades"))
        if self.held is not None and self.trades is not None:
            raise InputError(f"{held} and {trades} both give the holding. Keep one of them.")
        if self.spent is not None and self.held is None:
            raise InputError(f"{spent}: goes with {held}. Give both, or the fills alone, as {trades}.")

    def has_prices(self, scenario: "Scenario") -> bool:
        return self.prices is not None or scenario.live.prices is not None

    def share(self, scenario: "Scenario") -> str | None:
        """What deals on one share have in common: the ticker, or else the price file."""
        path = scenario.live.prices if self.prices is None else self.prices
        if scenario.terms.ticker:
            return plain_ticker(scenario.terms.ticker)
        return os.path.realpath(path) if isinstance(path, str | os.PathLike) else None

    def _history(self, named: str | None, ticker: str | None, names_trades: bool, origin: "Origin") -> "PriceHistory":
        if self.prices is None and named is None:
            raise origin.refusal("live.prices", f"is not given. Name a price file there, or as {_called('prices')}.")
        hints = replace(self.hints, ticker=ticker, are_shared=names_trades or self.trades is not None)
        return _read_once(_read_fixings, named if self.prices is None else self.prices, hints)

    def _set_aside(self, scenario: "Scenario", stated: list[str]) -> None:
        """Count the keys under `live` whose place an option takes."""
        holding = ["trades", "held", "spent"]
        replaced = {"prices": ["prices", *stated], "trades": holding, "held": holding}
        for option in (option for option in replaced if getattr(self, option) is not None):
            if keys := [f"`live.{key}`" for key in replaced[option] if getattr(scenario.live, key) is not None]:
                inputs.current().set_aside(scenario.origin.file, [f"{', '.join(keys)}, for {_called(option)}"])

    def _without_holding(self, scenario: "Scenario") -> "Deal":
        from asr_cli.desk.deal import Deal
        from asr_cli.scenario.sections import STATE_KEYS

        live, origin = scenario.live, scenario.origin
        if (stated := sorted(live.model_fields_set.intersection(STATE_KEYS))) and live.prices and self.prices is None:
            raise origin.refusal(
                f"live.{stated[0]}", "cannot go with `live.prices`, which gives it. Remove one of the two."
            )
        self._set_aside(scenario, stated)
        history = self._history(live.prices, scenario.terms.ticker, bool(live.trades), origin)
        return Deal.of(scenario, history, self.start, self.allow_jumps)

    def _blotter(self, scenario: "Scenario") -> "Blotter":
        from asr_cli.market_data.fills.reader import read_trades

        live, origin, currency = scenario.live, scenario.origin, scenario.terms.currency
        if self.trades is None and live.trades is None:
            raise origin.refusal("live.trades", f"is not given. Name the fills there, or as {_called('trades')}.")
        for key in (key for key in ("held", "spent") if self.trades is None and getattr(live, key) is not None):
            raise origin.refusal(f"live.{key}", "cannot go with `live.trades`, which gives it. Remove one of the two.")
        hints = replace(self.hints, ticker=scenario.terms.ticker, are_shared=True)
        blotter = _read_once(read_trades, live.trades if self.trades is None else self.trades, hints)
        if blotter.currency and currency and plain_currency(blotter.currency) != plain_currency(currency):
            doubt = (
                f"{blotter.file} is in {blotter.currency}, and the deal in {currency}. Nothing is converted: check it."
            )
            return replace(blotter, doubts=(*blotter.doubts, doubt))
        return blotter

    def _holding(self, scenario: "Scenario") -> "Holding":
        """The holding as it was typed.

        A budget needs the cash spent beside the shares, and no other contract takes it.
        """
        from asr_cli.desk.deal import Holding
        from asr_cli.scenario.kinds.choice import rules_of

        live, origin, takes_spent = scenario.live, scenario.origin, "live.spent" in rules_of(scenario).keys
        held, spent, held_at, spent_at = self.held, self.spent, _called("held"), _called("spent")
        if held is None and live.prices and live.held is not None:
            held, spent, held_at, spent_at = (
                live.held,
                live.spent,
                origin.where("live.held"),
                origin.where("live.spent"),
            )
        if held is None:
            fix = f"Add the shares bought so far, 0 on the eve; or the fills, as {_called('trades')}."
            raise InputError(f"{held_at}: is missing. {fix}")
        if spent is not None and not takes_spent:
            raise InputError(
                f"{spent_at}: belongs to an agency programme, and {origin.file} has no `budget`. Remove it."
            )
        if spent is None and takes_spent and held:
            raise InputError(f"{spent_at}: is missing. Add the cash spent on the shares so far, costs included.")
        return Holding(held, spent or 0.0, held_at, spent_at)

    def deal(self, scenario: "Scenario", needs_fills: bool = False) -> "Deal":
        """The bank's deal, with its fills, or else with the holding that was typed."""
        deal = self._without_holding(scenario)
        if needs_fills or (self.held is None and (self.trades is not None or scenario.live.trades)):
            return replace(deal, blotter=self._blotter(scenario))
        return replace(deal, holding=self._holding(scenario))

    def company_deal(self, run: Run, source: Any, assumptions: Assumptions, needs_fills: bool = False) -> "Deal":
        """The company's deal, in which the prices fill in the keys that the scenario leaves out.

        It has a holding only if the company pays for the bank's trades.
        """
        from asr_cli.policy.policy import scenario_of
        from asr_cli.scenario.loading import load_contract
        from asr_cli.scenario.sections import file_path

        def assumed(draft: "Draft", signed_start: datetime.date | None) -> Mapping[str, object]:
            named, ticker = draft.values.get("live.prices"), draft.values.get("ticker")
            path = None if named is None else parse(draft.origin.where("live.prices"), file_path, named)
            history = self._history(
                path, None if ticker is None else str(ticker), "live.trades" in draft.values, draft.origin
            )
            return assumptions(history, self.start or signed_start)

        changes = replace(run.changes, assumptions=assumed, is_under_way=True)
        scenario = load_contract(scenario_of(source), changes)
        if scenario.rough_problem.company_pays_costs:
            return self.deal(scenario, needs_fills)
        for name in (name for name in ("trades", "held") if getattr(self, name) is not None):
            raise InputError(
                f"{_called(name)}: belongs to an agency programme, and {scenario.origin.file} is an ASR, whose result "
                "does not depend on the bank's trades. Remove it."
            )
        return self._without_holding(scenario)


@dataclass(frozen=True)
class DeskRecords(Records):
    """The options that give a deal its prices and its holding, and the desk's hedges of it."""

    hedges: Annotated[
        object, to_read("FILE", "Trades in listed options, and in their own shares. Default: `live.hedges`.")
    ] = None

    def hedges_of(self, scenario: "Scenario") -> "HedgeBlotter | None":
        """The blotter of a deal's hedges, if it has one."""
        from asr_cli.market_data.fills.hedges import read_hedges

        if self.hedges is not None and scenario.live.hedges:
            inputs.current().set_aside(scenario.origin.file, [f"`live.hedges`, for {_called('hedges')}"])
        if (source := scenario.live.hedges if self.hedges is None else self.hedges) is None:
            return None
        source = (
            source
            if not isinstance(source, str | os.PathLike)
            else inputs.current().once(
                ("hedges", os.path.realpath(source)),
                lambda: source,  # one file, however each deal spells its path
            )
        )
        hints = replace(self.hints, ticker=scenario.terms.ticker, are_shared=True, trade_column=())
        return _read_once(read_hedges, source, hints)


WithoutHolding = Annotated[Records, ("prices", "trades", "start", "allow_jumps")]
WithFills = Annotated[DeskRecords, ("prices", "trades", "start", "allow_jumps", "hedges")]
