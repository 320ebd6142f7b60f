"""A live deal's prices and holding: from a command's arguments, or else from the files that its scenario names."""

import datetime
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from asr_cli import provenance
from asr_cli.batch.local import Job
from asr_cli.desk.account import with_fills
from asr_cli.desk.blotter import about_trades
from asr_cli.desk.evenings import Evening, about_ended, evening
from asr_cli.desk.explain import Explanation, explain
from asr_cli.desk.markets import newer_files
from asr_cli.desk.order import Order, order
from asr_cli.errors import InputError, parse
from asr_cli.market_data.fills.reader import Blotter, read_trades
from asr_cli.market_data.hints import Hints
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.market_data.reader import read_history
from asr_cli.policy.policy import Policy
from asr_cli.provenance import Provenance, stamped
from asr_cli.results import Results
from asr_cli.scenario.draft import Draft, Origin
from asr_cli.scenario.kinds.choice import rules_of
from asr_cli.scenario.loading import Assumptions, Changes, Source, load_contract
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sections import STATE_KEYS, file_path


def _unit(currency: str) -> str:
    return "GBX" if currency == "GBp" else currency.upper()


@dataclass
class Records:
    """What a command was given, None where nothing. `prices` and `trades` are paths or frames.

    `tell` is given a note of the rows that a price file's reader skips. Messages write `dashes` before an argument.
    """

    prices: object = None
    held: float | None = None
    trades: object = None
    start: datetime.date | None = None
    date: datetime.date | None = None
    allow_jumps: bool = False
    hints: Hints = field(default_factory=Hints)
    tell: Callable[[str], None] | None = None
    dashes: str = "--"
    spent: float | None = None
    _histories: dict[tuple[str | None, Hints], PriceHistory] = field(default_factory=dict, init=False)
    _blotters: dict[tuple[object, Hints], Blotter] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        if self.held is not None and self.trades is not None:
            raise InputError(
                f"{self.called('held')} and {self.called('trades')} both give the holding. Keep one of them."
            )
        if self.spent is not None and self.held is None:
            raise InputError(
                f"{self.called('spent')}: goes with {self.called('held')}. Give both, or the fills alone, as "
                f"{self.called('trades')}."
            )

    def called(self, argument: str) -> str:
        return self.dashes + argument

    def has_prices(self, scenario: Scenario) -> bool:
        return self.prices is not None or scenario.live.prices is not None

    def _hints_for(self, ticker: str | None, has_trades: bool) -> Hints:
        return replace(self.hints, ticker=ticker, are_shared=has_trades or self.trades is not None)

    def _history(self, named: str | None, hints: Hints, origin: Origin) -> PriceHistory:
        """A file that several deals name is read once."""
        path = named if self.prices is None else None
        if self.prices is None and path is None:
            raise origin.refusal(
                "live.prices", f"is not given. Name a price file there, or as {self.called('prices')}."
            )
        if (path, hints) not in self._histories:
            history = read_history(path or self.prices, hints, with_volume=False, with_vwap=True)
            if history.skipped and self.tell:
                self.tell(history.skipped_note())
            self._histories[path, hints] = history
        return self._histories[path, hints]

    def history(self, scenario: Scenario) -> PriceHistory:
        live, origin = scenario.live, scenario.origin
        stated = sorted(live.model_fields_set.intersection(STATE_KEYS))
        if stated and live.prices and self.prices is None:
            problem = "cannot go with `live.prices`, which gives it. Remove one of the two."
            raise origin.refusal(f"live.{stated[0]}", problem)
        return self._history(live.prices, self._hints_for(scenario.terms.ticker, bool(live.trades)), origin)

    def contract(
        self, source: Source, changes: Changes, assumptions: Callable[[PriceHistory, datetime.date | None], Assumptions]
    ) -> Scenario:
        """For the company's work, in which the prices fill in the keys that a scenario leaves out."""

        def of_draft(draft: Draft) -> Assumptions:
            named, ticker = draft.values.get("live.prices"), draft.values.get("ticker")
            path = None if named is None else parse(f"{draft.origin.file}: live.prices", file_path, named)
            hints = self._hints_for(None if ticker is None else str(ticker), "live.trades" in draft.values)
            return assumptions(self._history(path, hints, draft.origin), self.start)

        return load_contract(source, replace(changes, assumptions_for=of_draft, is_under_way=True))

    def files(self, scenario: Scenario) -> list[Path]:
        """Those that may be read, which no output may replace."""
        live = scenario.live
        given = (self.prices, self.trades, live.prices, live.trades)
        return [Path(each) for each in (*given, *scenario.markets.paths) if isinstance(each, str | os.PathLike)]

    def provenance_of(self, scenario: Scenario, tonight: Evening | None = None) -> Provenance:
        """Once its files are read. On an evening, the scenario has the markets that are then in force."""
        blotter, deal = self._blotters.get(self._blotter_key(scenario)), tonight.scenario if tonight else scenario
        day = tonight.date if tonight else None
        return provenance.of(deal, self.history(scenario), blotter, self.held, self.spent, self.start, day)

    def _blotter_key(self, scenario: Scenario) -> tuple[object, Hints]:
        source = scenario.live.trades if self.trades is None else self.trades
        return source if isinstance(source, str) else id(source), self._hints_for(scenario.terms.ticker, True)

    def blotter(self, scenario: Scenario) -> Blotter:
        source = scenario.live.trades if self.trades is None else self.trades
        if source is None:
            raise scenario.origin.refusal(
                "live.trades", f"is not given. Name the fills there, or as {self.called('trades')}."
            )
        if (key := self._blotter_key(scenario)) not in self._blotters:
            self._blotters[key] = read_trades(source, key[1])
        blotter, currency = self._blotters[key], scenario.terms.currency
        if blotter.currency and currency and len({_unit(blotter.currency), _unit(currency)}) > 1:
            doubt = (
                f"{blotter.file} is in {blotter.currency}, and the deal in {currency}. Nothing is converted: check it."
            )
            return replace(blotter, warnings=(*blotter.warnings, doubt))
        return blotter

    def has_trades(self, scenario: Scenario) -> bool:
        return self.held is None and (self.trades is not None or scenario.live.trades is not None)

    def _with_given(self, tonight: Evening) -> Evening:
        """A budget needs the cash spent beside the shares, and no other contract takes it."""
        live, origin = tonight.scenario.live, tonight.scenario.origin
        takes_spent = "live.spent" in rules_of(tonight.scenario).keys
        held, spent, held_at, spent_at = self.held, self.spent, self.called("held"), self.called("spent")
        if held is None and live.prices and live.held is not None:
            held, spent = live.held, live.spent
            held_at, spent_at = (str(origin.refusal(key, "")).rstrip(": ") for key in ("live.held", "live.spent"))
        if held is None:
            raise InputError(
                f"{held_at}: is missing. Add the shares bought so far, 0 on the eve; or the fills, as "
                f"{self.called('trades')}."
            )
        if spent is not None and not takes_spent:
            raise InputError(
                f"{spent_at}: belongs to an agency programme, and {origin.file} has no `budget`. Remove it."
            )
        if spent is None and takes_spent and held:
            raise InputError(f"{spent_at}: is missing. Add the cash spent on the shares so far, costs included.")
        return tonight.holding(held, spent or 0.0, held_at, spent_at)

    def _with_fills(self, tonight: Evening, blotter: Blotter) -> Evening:
        scenario, history, real = tonight.scenario, tonight.history, tonight.fixings
        first = self.start or scenario.terms.contract.start or real.dates[0]
        last = (
            datetime.date.max
            if scenario.rough_problem.has_own_position
            else tonight.end.date
            if tonight.end
            else real.last_day
        )
        warnings = list(about_trades(blotter, history, first, last, scenario.rough_problem.max_participation))
        asked = self.date or datetime.date.max
        if later := [day for day in blotter.dates if history.dates[-1] < day <= min(last, asked)]:
            warnings.append(
                f"{blotter.file} has fills up to {later[-1]}, and {history.file} ends on {history.dates[-1]}. The "
                "later fills are left out: download newer prices."
            )
        return with_fills(tonight, blotter).warned(*warnings)

    def without_holding(self, scenario: Scenario) -> Evening:
        """The evening asked for, or the price file's last."""
        return evening(scenario, self.history(scenario), self.start, self.date, self.allow_jumps)

    def evening(self, scenario: Scenario, with_named: bool = True) -> tuple[Evening, Blotter | None]:
        """The same with the holding, and the fills if they gave it."""
        live = scenario.live
        for key in ("held", "spent") if self.held is None and self.trades is None and live.trades else ():
            if getattr(live, key) is not None:
                raise scenario.origin.refusal(
                    f"live.{key}", "cannot go with `live.trades`, which gives it. Remove one of the two."
                )
        history, blotter = self.history(scenario), self.blotter(scenario) if self.has_trades(scenario) else None
        tonight = evening(scenario, history, self.start, self.date, self.allow_jumps, with_named)
        tonight = self._with_fills(tonight, blotter) if blotter else self._with_given(tonight)
        return tonight.warned(*about_ended(tonight, self.date)), blotter

    def share(self, scenario: Job) -> str | None:
        """What deals on one share have in common: the ticker, or else the price file."""
        if not isinstance(scenario, Scenario):
            return None
        path = scenario.live.prices if self.prices is None else self.prices
        if scenario.terms.ticker:
            return scenario.terms.ticker.upper()
        return os.path.realpath(path) if isinstance(path, str | os.PathLike) else None


def order_from(terms: Scenario | Policy, scenario: Scenario, records: Records) -> Order:
    """The evening's order. `scenario` has the same terms, and names the files. A policy keeps its own market."""
    if not isinstance(terms, Policy):
        tonight = records.evening(scenario)[0]
        return stamped(order(tonight, None), records.provenance_of(scenario, tonight))
    tonight = records.evening(replace(scenario, given_markets=None))[0]
    newer = [] if tonight.end else newer_files(scenario.markets.files, tonight.fixings, tonight.date)
    said = [
        f"The saved policy keeps its own market, and {each} is newer. Leave out --policy to use it." for each in newer
    ]
    return stamped(order(tonight.warned(*said[-1:]), terms), records.provenance_of(scenario, tonight), terms)


def explanations_from(scenario: Scenario, records: Records, since: datetime.date | None) -> Results[Explanation]:
    """Each market counts once its evening comes, so one that is named may be later than the last."""
    if not records.has_trades(scenario):
        records.blotter(scenario)  # which says how to give one
    tonight, blotter = records.evening(scenario, with_named=False)
    assert blotter is not None
    source = provenance.of(records.provenance_of(scenario, tonight), since)
    return Results(stamped(row, source) for row in explain(tonight, blotter, since, records.allow_jumps))
