"""A live deal's prices and holding: from a command's arguments, or else from the files that its scenario names."""

import datetime
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from asr_cli.batch.local import Job
from asr_cli.desk.blotter import about_trades
from asr_cli.desk.evenings import evening
from asr_cli.desk.kinds.choosing import kind_of
from asr_cli.desk.order import Order, order
from asr_cli.errors import InputError, parse
from asr_cli.market_data.hints import TABLE_HINTS, Hints, flag_for
from asr_cli.market_data.history import History
from asr_cli.market_data.reader import read_history
from asr_cli.market_data.trades import Blotter, read_trades
from asr_cli.policy.policy import Policy
from asr_cli.scenario.draft import Draft, Origin
from asr_cli.scenario.loading import Assumptions, Changes, Source, load_contract
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sections import Live, file_path

T = TypeVar("T")
_FILES = {"prices", "trades", "held", "spent"}  # the keys of `live` that may stand beside `prices`


class Holding(NamedTuple):
    shares: float
    source: str  # what a refusal of it names
    warnings: tuple[str, ...] = ()
    spent: float = 0.0  # of a programme's budget
    spent_source: str = ""

    @contextmanager
    def named(self) -> Iterator[None]:
        """Makes a refusal of the holding name where it came from."""
        try:
            yield
        except InputError as error:
            flag, _, problem = str(error).partition(": ")
            if not (source := {"--held": self.source, "--spent": self.spent_source}.get(flag)):
                raise
            raise InputError(f"{source}: {problem}") from None


def _live(scenario: Scenario) -> Live:
    return scenario.terms.live or Live()


def _given(scenario: Scenario, holding: Holding, spent: float | None, source: str) -> Holding:
    """A budget needs the cash spent beside the shares, and no other contract takes it."""
    budget = scenario.terms.contract.budget
    if spent is not None and not budget:
        raise InputError(
            f"{source}: belongs to an agency programme, and {scenario.origin.file} has no `budget`. Remove it."
        )
    if spent is None and budget and holding.shares:
        raise InputError(f"{source}: is missing. Add the cash spent on the shares so far, costs included.")
    return holding._replace(spent=spent or 0.0, spent_source=source)


def _of_share(read: Callable[[Hints], T], hints: Hints, ticker: str | None) -> T:
    """In a file of several shares, the scenario's `ticker` stands in for --symbol."""
    try:
        return read(hints)
    except InputError as error:
        if hints.symbol or not ticker or flag_for("symbol") not in str(error):
            raise
    return read(replace(hints, symbol=ticker))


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
    _histories: dict[tuple[str | None, Hints], History] = field(default_factory=dict, init=False)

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
        return self.prices is not None or _live(scenario).prices is not None

    def _history(self, named: str | None, ticker: str | None, origin: Origin) -> History:
        """A file that several deals name is read once."""
        path = named if self.prices is None else None
        if self.prices is None and path is None:
            raise origin.refusal(
                "live.prices", f"is not given. Name a price file there, or as {self.called('prices')}."
            )

        def read(hints: Hints) -> History:
            if (path, hints) not in self._histories:
                history = read_history(path or self.prices, hints, with_volume=False, with_vwap=True)
                if history.skipped and self.tell:
                    self.tell(history.skipped_note())
                self._histories[path, hints] = history
            return self._histories[path, hints]

        return _of_share(read, self.hints, ticker)

    def history(self, scenario: Scenario) -> History:
        """--symbol may be meant for the blotter, beside a price file of one share."""
        live, origin = _live(scenario), scenario.origin
        for key in sorted(live.model_fields_set - _FILES) if live.prices and self.prices is None else ():
            raise origin.refusal(f"live.{key}", "cannot go with `live.prices`, which gives it. Remove one of the two.")
        is_for_blotter = self.hints.symbol and (self.trades is not None or live.trades)
        try:
            return self._history(live.prices, scenario.terms.ticker, origin)
        except InputError as error:
            if f"no rows for {flag_for('symbol')}" not in str(error) or not is_for_blotter:
                raise
        history = replace(self, hints=replace(self.hints, symbol=None))._history(live.prices, None, origin)
        doubt = f"{history.file} does not name {self.hints.symbol}. Check that it has that share's prices."
        return replace(history, warnings=(*history.warnings, doubt))

    def contract(
        self, source: Source, changes: Changes, assumptions: Callable[[History, datetime.date | None], Assumptions]
    ) -> Scenario:
        """For the company's work, in which the prices fill in the keys that a scenario leaves out."""

        def of_draft(draft: Draft) -> Assumptions:
            named, ticker = draft.values.get("live.prices"), draft.values.get("ticker")
            path = None if named is None else parse(f"{draft.origin.file}: live.prices", file_path, named)
            return assumptions(self._history(path, str(ticker or ""), draft.origin), self.start)

        return load_contract(source, replace(changes, assumptions_for=of_draft, is_under_way=True))

    def files(self, scenario: Scenario) -> list[Path]:
        """Those that may be read, which no output may replace."""
        live = _live(scenario)
        given = (self.prices, self.trades, live.prices, live.trades)
        return [Path(each) for each in given if isinstance(each, str | os.PathLike)]

    def blotter(self, scenario: Scenario) -> Blotter:
        """The reader's flags may be meant for the price file, so they serve only a blotter that needs them."""
        source = _live(scenario).trades if self.trades is None else self.trades
        if source is None:
            raise scenario.origin.refusal(
                "live.trades", f"is not given. Name the fills there, or as {self.called('trades')}."
            )

        def read(hints: Hints) -> Blotter:
            flags = Hints(**{name: getattr(hints, name) for name in TABLE_HINTS})
            if (fewer := Hints(symbol=hints.symbol, date_order=hints.date_order)) != flags:
                with suppress(InputError):
                    return read_trades(source, fewer)
            return read_trades(source, flags)

        return _of_share(read, self.hints, scenario.terms.ticker)

    def holding(self, scenario: Scenario, history: History) -> Holding:
        """On the evening asked for, or on the history's last."""
        live, origin = _live(scenario), scenario.origin
        if self.held is not None:
            return _given(scenario, Holding(self.held, self.called("held")), self.spent, self.called("spent"))
        for key in ("held", "spent") if self.trades is None and live.trades else ():
            if getattr(live, key) is not None:
                raise origin.refusal(
                    f"live.{key}", "cannot go with `live.trades`, which gives it. Remove one of the two."
                )
        if self.trades is not None or live.trades:
            return self._from_trades(scenario, history)
        if live.prices and live.held is not None:
            held_at, spent_at = (str(origin.refusal(key, "")).rstrip(": ") for key in ("live.held", "live.spent"))
            return _given(scenario, Holding(live.held, held_at), live.spent, spent_at)
        raise InputError(
            f"{self.called('held')}: is missing. Add the shares bought so far, 0 on the eve; or the fills, as "
            f"{self.called('trades')}."
        )

    def _from_trades(self, scenario: Scenario, history: History) -> Holding:
        blotter, tonight = (
            self.blotter(scenario),
            evening(scenario, history, 0, self.start, self.date, self.allow_jumps),
        )
        days = tonight.fixings.dates
        first = self.start or scenario.terms.contract.start or days[0]
        last = tonight.fixings.last_day
        warnings = list(about_trades(blotter, history, first, last))
        if self.date is None and (later := [day for day in blotter.dates if tonight.date < day <= last]):
            warnings.append(
                f"{blotter.file} has fills up to {later[-1]}, and {history.file} ends on {tonight.date}. The later "
                "fills are left out: download newer prices."
            )
        source = f"{blotter.file}, the sum of its fills up to {tonight.date}"
        spent = kind_of(scenario.outline).spent_on(blotter, tonight.date)
        return Holding(blotter.held_on(tonight.date), source, tuple(warnings), spent, source)

    def share(self, scenario: Job) -> str | None:
        """What deals on one share have in common: the ticker, or else the price file."""
        if not isinstance(scenario, Scenario):
            return None
        path = _live(scenario).prices if self.prices is None else self.prices
        if scenario.terms.ticker:
            return scenario.terms.ticker.upper()
        return os.path.realpath(path) if isinstance(path, str | os.PathLike) else None


def order_from(terms: Scenario | Policy, scenario: Scenario, records: Records) -> Order:
    """The evening's order. `scenario` has the same terms, and names the files."""
    history = records.history(scenario)
    holding = records.holding(scenario, history)
    with holding.named():
        result = order(terms, history, holding.shares, records.start, records.date, records.allow_jumps, holding.spent)
    return replace(result, warnings=(*holding.warnings, *result.warnings))
