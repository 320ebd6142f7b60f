"""The public functions. Each does what its command does, and raises its result's warnings as AsrWarning."""

import datetime
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, overload

from asr_cli import files
from asr_cli.batch.local import Job, attempt, load_job, run_all
from asr_cli.dates import Month, optional_date, parse_date_or_month
from asr_cli.desk import backtest as backtesting
from asr_cli.desk import book
from asr_cli.desk import settle as settling
from asr_cli.desk import status as following
from asr_cli.desk.backtest import Backtest
from asr_cli.desk.book import Book, Line, Mark
from asr_cli.desk.closings.closing import Notice
from asr_cli.desk.explain import Explanation
from asr_cli.desk.matching import stated_price
from asr_cli.desk.months import MonthOfSettlements, settle_month
from asr_cli.desk.order import Order
from asr_cli.desk.records import Records, explanations_from, order_from
from asr_cli.desk.settle import FinalSettlement
from asr_cli.desk.status import Status
from asr_cli.desk.value import Valuation
from asr_cli.errors import AsrError, AsrWarning, InputError, parse
from asr_cli.files import PathLike
from asr_cli.market_data.calibration import Calibration
from asr_cli.market_data.estimation import estimate_market
from asr_cli.market_data.hints import CHAIN_HINTS, PRICE_HINTS, TRADE_HINTS, Hints
from asr_cli.market_data.options.smile import Smile, parse_rate, smiles
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.market_data.reader import read_history
from asr_cli.model.problem import BASIS_POINT
from asr_cli.policy import policy as solving
from asr_cli.policy.policy import Policy
from asr_cli.pricing import price as pricing
from asr_cli.pricing.price import Price
from asr_cli.results import Results
from asr_cli.scenario import values as parsers
from asr_cli.scenario.loading import (
    Assumptions,
    Changes,
    Source,
    load_contract,
    load_deal,
    load_scenario,
    moved,
    with_bid,
)
from asr_cli.scenario.scenario import Scenario
from asr_cli.studies import compare as comparing
from asr_cli.studies import quote as quoting
from asr_cli.studies import simulate as simulation
from asr_cli.studies import sweep as sweeping
from asr_cli.studies.compare import Bid
from asr_cli.studies.quote import Quote
from asr_cli.studies.simulate import Simulation
from asr_cli.studies.sweep import SweepPoint
from asr_cli.validation import checks
from asr_cli.validation.checks import Validation
from asr_cli.validation.stochastic import process_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame, Series

Date = datetime.date | str | None
Deals = list[Any] | tuple[Source | Policy, ...]
Moves = str | Iterable[float | str]
Warned = TypeVar(
    "Warned",
    Price,
    Simulation,
    Quote,
    Calibration,
    Backtest,
    Order,
    Valuation,
    Bid,
    FinalSettlement,
    MonthOfSettlements,
    Smile,
    Status,
    Explanation,
    Validation,
)


def _warned(result: Warned) -> Warned:
    for message in result.warnings:
        warnings.warn(message, AsrWarning, stacklevel=3)
    return result


def _page(report: object, *sources: object) -> Path | None:
    """Where to write one, which may not be over any of the `sources` that are files."""
    if not isinstance(report, str | os.PathLike | None):
        raise InputError(f"report: a {type(report).__name__} is not a path. Give one such as 'page.html'.")
    files.check_outputs([report], [each for each in sources if isinstance(each, str | os.PathLike)])
    return None if report is None else Path(report)


def _scenario(source: Source | Policy, is_under_way: bool = False) -> Scenario:
    return source.scenario if isinstance(source, Policy) else load_deal(source, Changes(is_under_way=is_under_way))


def _contract(source: Source | Policy) -> Scenario:
    return source.scenario if isinstance(source, Policy) else load_contract(source, Changes())


def _signed(
    source: Source | Policy, records: Records, assumptions: Callable[[PriceHistory, datetime.date | None], Assumptions]
) -> Scenario:
    return source.scenario if isinstance(source, Policy) else records.contract(source, Changes(), assumptions)


def _deals(given: Source | Policy | Deals, changes: Changes) -> list[Job]:
    sources = given if isinstance(given, list | tuple) else [given]
    return [each.scenario if isinstance(each, Policy) else load_job(each, changes) for each in sources]


def _book(
    deals: Sequence[Job], outcomes: Sequence[Sequence[Line] | AsrError], records: Records
) -> tuple[Book[Line], list[Mark[Line]]]:
    """Every deal's results, and its last. A deal that is refused is left out with a warning, unless all are."""
    found: list[tuple[Job, Sequence[Line]]] = [
        (deal, each) for deal, each in zip(deals, outcomes, strict=True) if not isinstance(each, AsrError)
    ]
    results: Book[Line] = Book(line for _, each in found for line in each)
    marks: list[Mark[Line]] = [Mark(each[-1], records.share(deal)) for deal, each in found]
    results.refused = {at: each for at, each in enumerate(outcomes) if isinstance(each, AsrError)}
    if results.refused and not results:
        raise results.refused[0]
    for message in (
        *book.about_shared_records(deals, records),
        *(f"{each[0].scenario}: " * (len(deals) > 1) + text for _, each in found for text in book.warnings_of(each)),
        *(f"The deal at index {at} is left out: {error}" for at, error in results.refused.items()),
        *book.about_dates(marks),
    ):
        warnings.warn(message, AsrWarning, stacklevel=3)
    return results, marks


def _terms(source: Source | Policy) -> Scenario | Policy:
    return source if isinstance(source, Policy) else load_scenario(source)


def _hint(name: str, value: object) -> str | tuple[str, ...]:
    """A flag that may be repeated takes a mapping, or a list of its texts."""
    if getattr(Hints, name) != ():
        return str(value)
    if isinstance(value, Mapping):
        return tuple(f"{key}={each}" for key, each in value.items())
    return tuple(map(str, value if isinstance(value, list | tuple) else [value]))


def _hints(hints: Mapping[str, object], *known: Sequence[str]) -> Hints:
    names = dict.fromkeys(name for group in known for name in group)
    for name in hints.keys() - names:
        raise InputError(f"{name}: is not an argument here. The reader's are {', '.join(names)}.")
    given: dict[str, Any] = {name: _hint(name, hint) for name, hint in hints.items() if hint is not None}
    return Hints(**given)


def _records(
    prices: object,
    held: object,
    trades: object,
    start: Date,
    date: Date,
    allow_jumps: bool,
    hints: Mapping[str, object],
    spent: object = None,
) -> Records:
    cash = None if spent is None else parse("spent", parsers.amount_or_zero, spent)
    shares = None if held is None else parse("held", parsers.quantity, held)
    first, last = optional_date("start", start), optional_date("date", date)
    return Records(
        prices, shares, trades, first, last, allow_jumps, _hints(hints, PRICE_HINTS, TRADE_HINTS), dashes="", spent=cash
    )


def price(scenario: Source | Policy = None) -> Price:
    """The price and the first order. `scenario` is anything that `load_scenario` takes."""
    return _warned(pricing.price(_scenario(scenario)))


def solve(scenario: Source | Policy = None) -> Policy:
    """The whole strategy, with its price."""
    policy = solving.solve(_scenario(scenario))
    _warned(policy.price)
    return policy


def simulate(scenario: Source | Policy = None, paths: int = 10_000, *, seed: int = 0) -> Simulation:
    """Follow a policy along drawn paths. A scenario is solved first."""
    count = parse("paths", parsers.whole_number(simulation.MAX_PATHS), paths)
    seed = parse("seed", parsers.seed, seed)
    policy = scenario if isinstance(scenario, Policy) else solving.solve(load_scenario(scenario))
    return _warned(simulation.simulate(policy, count, seed))


def sweep(scenario: Source | Policy, values: str | Mapping[str, Iterable[object] | None]) -> Results[SweepPoint]:
    """Price every combination of some keys' values. A key alone, or with None, takes the scenario's `sweeps`."""
    swept = {values: None} if isinstance(values, str) else values
    if not isinstance(swept, Mapping) or not all(
        isinstance(key, str) and (each is None or (isinstance(each, Iterable) and not isinstance(each, str)))
        for key, each in swept.items()
    ):
        raise InputError("values: is not understood. Give a key, or lists by key such as {'eta': [0.05, 0.2]}.")
    plan, points = sweeping.plan(_scenario(scenario), swept), Results[SweepPoint]()
    with closing(run_all(pricing.price, plan.jobs)) as outcomes:
        for label, job, outcome in zip(plan.values, plan.jobs, outcomes, strict=True):
            if isinstance(outcome, AsrError):
                raise outcome
            points.append(sweeping.point(label, job, _warned(outcome)))
    return points


def quote(scenario: Source | Policy = None, *, margin_bp: float = 0.0) -> Quote:
    """The discount that leaves the bank `margin_bp` basis points of the notional."""
    return _warned(quoting.quote(_scenario(scenario), parse("margin_bp", parsers.number, margin_bp) * BASIS_POINT))


def compare(scenarios: Source | Sequence[Source], *more: Source, report: PathLike | None = None) -> Results[Bid]:
    """The company's view of a scenario's `bids`, or of several scenarios; best first.

    `report` is an HTML file to write the comparison to.
    """
    sources = [*(scenarios if isinstance(scenarios, list | tuple) else [scenarios]), *more]
    if not sources:
        raise InputError("scenarios: is empty. Give a scenario with `bids`, or one for each bid.")
    page = _page(report, *sources)
    bids = comparing.compare([_contract(source) for source in sources])
    if page:
        from asr_cli.report.pages.offers import write_comparison

        write_comparison(page, bids)
    for bid in bids:
        _warned(bid)
    return bids


def validate(
    scenario: Source | Policy = None,
    *,
    vol_of_vol: float | str = 1.5,
    reversion: float = 4.0,
    correlation: float | str = -0.5,
    report: PathLike | None = None,
) -> Validation:
    """Check a deal's price, and size the model's assumptions. A check that fails raises nothing: read `passed`.

    The three numbers describe the stochastic volatility, and `report` is an HTML file to write the result to.
    """
    process, deal = process_of(vol_of_vol, reversion, correlation), _scenario(scenario)
    page = _page(report, scenario, *deal.markets.paths)
    result = checks.validate(deal, process)
    if page:
        from asr_cli.report.pages.validation import write_validations

        write_validations(page, [(deal, result)], process)
    return _warned(result)


def calibrate(
    prices: "PathLike | DataFrame | Series",
    *,
    date: Date = None,
    window: int = 63,
    allow_jumps: bool = False,
    calendar: str | None = None,
    options: "PathLike | DataFrame | None" = None,
    rate: float | str | None = None,
    exclude: Iterable[datetime.date | str] | Date = None,
    **hints: Any,
) -> Calibration:
    """Spot, volatility and volume from a price history, and with `options` and `rate` a chain's implied volatilities.

    `hints` are the reader's flags, such as date_order="dmy".
    """
    flags = replace(_hints(hints, PRICE_HINTS, CHAIN_HINTS), are_shared=options is not None)
    count, history = parse("window", parsers.whole_number(10**6, lowest=2), window), read_history(prices, flags, True)
    exchange = None if calendar is None else parse("calendar", parsers.text, calendar)
    day = optional_date("date", date)
    return _warned(
        estimate_market(history, flags, day, count, allow_jumps, exchange, chain=options, rate=rate, exclude=exclude)
    )


def smile(
    chain: "PathLike | DataFrame",
    *,
    spot: float | None = None,
    date: Date = None,
    rate: float | str | None = None,
    **hints: Any,
) -> Results[Smile]:
    """The forward and the implied volatilities of each expiry in an option chain."""
    price = None if spot is None else parse("spot", parsers.positive, spot)
    interest = None if rate is None else parse("rate", parse_rate, rate)
    results = smiles(chain, _hints(hints, CHAIN_HINTS), price, optional_date("date", date), interest)
    _warned(results[0])
    return results


@overload
def backtest(
    scenario: Source | Policy,
    prices: "PathLike | DataFrame | Series",
    *,
    start: Date = None,
    allow_jumps: bool = False,
    rolling: None = None,
    **hints: Any,
) -> Backtest: ...


@overload
def backtest(
    scenario: Source | Policy,
    prices: "PathLike | DataFrame | Series",
    *,
    start: Date = None,
    allow_jumps: bool = False,
    rolling: int,
    **hints: Any,
) -> Results[Backtest]: ...


def backtest(
    scenario: Source | Policy,
    prices: "PathLike | DataFrame | Series",
    *,
    start: Date = None,
    allow_jumps: bool = False,
    rolling: int | None = None,
    **hints: Any,
) -> Backtest | Results[Backtest]:
    """Follow the policy along real fixings. With `rolling`, start again every that many trading days."""
    terms, first = _terms(scenario), optional_date("start", start)
    history = read_history(prices, _hints(hints, PRICE_HINTS), with_vwap=True)
    if rolling is None:
        return _warned(backtesting.backtest(terms, history, first, allow_jumps))
    step, results = parse("rolling", parsers.whole_number(10**6), rolling), Results[Backtest]()
    for each in backtesting.rolling_starts(solving.scenario_of(terms), history, first, step):
        results.append(_warned(backtesting.backtest(terms, history, each, allow_jumps)))
    return results


@overload
def order(
    scenario: Source | Policy,
    prices: "PathLike | DataFrame | Series | None" = None,
    held: float | None = None,
    *,
    start: Date = None,
    date: Date = None,
    allow_jumps: bool = False,
    trades: "PathLike | DataFrame | None" = None,
    spent: float | None = None,
    **hints: Any,
) -> Order: ...


@overload
def order(
    scenario: Deals,
    prices: "PathLike | DataFrame | Series | None" = None,
    held: float | None = None,
    *,
    start: Date = None,
    date: Date = None,
    allow_jumps: bool = False,
    trades: "PathLike | DataFrame | None" = None,
    spent: float | None = None,
    **hints: Any,
) -> Book[Order]: ...


def order(
    scenario: Source | Policy | Deals,
    prices: "PathLike | DataFrame | Series | None" = None,
    held: float | None = None,
    *,
    start: Date = None,
    date: Date = None,
    allow_jumps: bool = False,
    trades: "PathLike | DataFrame | None" = None,
    spent: float | None = None,
    **hints: Any,
) -> Order | Book[Order]:
    """The decision on the evening of `date`, with `held` shares bought so far, or with the fills in `trades`.

    A programme takes the cash `spent` beside `held`. A list of deals gives a list, as in `value`.
    """
    records = _records(prices, held, trades, start, date, allow_jumps, hints, spent)
    if not isinstance(scenario, list | tuple):
        deal = _scenario(scenario, True)
        return _warned(order_from(scenario if isinstance(scenario, Policy) else deal, deal, records))

    def decided(source: object, deal: Scenario) -> list[Order]:
        return [order_from(source if isinstance(source, Policy) else deal, deal, records)]

    deals = _deals(scenario, Changes(is_under_way=True))
    outcomes = [attempt(partial(decided, source), deal) for source, deal in zip(scenario, deals, strict=True)]
    results, marks = _book(deals, outcomes, records)
    for message in book.about_limits(marks):
        warnings.warn(message, AsrWarning, stacklevel=2)
    return results


@overload
def value(
    scenario: Source | Policy = None,
    prices: "PathLike | DataFrame | Series | None" = None,
    held: float | None = None,
    *,
    start: Date = None,
    date: Date = None,
    allow_jumps: bool = False,
    trades: "PathLike | DataFrame | None" = None,
    spent: float | None = None,
    ladder: None = None,
    **hints: Any,
) -> Valuation: ...


@overload
def value(
    scenario: Source | Policy | Deals = None,
    prices: "PathLike | DataFrame | Series | None" = None,
    held: float | None = None,
    *,
    start: Date = None,
    date: Date = None,
    allow_jumps: bool = False,
    trades: "PathLike | DataFrame | None" = None,
    spent: float | None = None,
    ladder: Moves | None = None,
    **hints: Any,
) -> Book[Valuation]: ...


def value(
    scenario: Source | Policy | Deals = None,
    prices: "PathLike | DataFrame | Series | None" = None,
    held: float | None = None,
    *,
    start: Date = None,
    date: Date = None,
    allow_jumps: bool = False,
    trades: "PathLike | DataFrame | None" = None,
    spent: float | None = None,
    ladder: Moves | None = None,
    **hints: Any,
) -> Valuation | Book[Valuation]:
    """A deal's value, mid and Greeks: from its prices and holding, else from its `live` section, else on the eve.

    A list of deals gives a list. One that is refused is left out with a warning, and its error is in the list's
    `refused`. If all are, the first error is raised. `ladder` gives a list too, with a valuation for each move of
    tonight's price, and that move as its `shift`.
    """
    records, changes = (
        _records(prices, held, trades, start, date, allow_jumps, hints, spent),
        Changes(is_under_way=prices is not None, reads_live=True),
    )
    deals = _deals(scenario, changes)
    if not any(isinstance(each, AsrError) or records.has_prices(each) for each in deals):
        for name in (name for name, hint in hints.items() if hint is not None):
            raise InputError(f"{name}: goes with `prices`. Give them, or give the state under `live`.")
    jobs = [attempt(partial(book.on_its_evening, records=records), deal) for deal in deals]
    shifts = None if ladder is None else parse("ladder", book.parse_shifts, ladder)
    results = _book(deals, list(run_all(partial(book.valued, shifts=shifts), jobs)), records)[0]
    return results if shifts is not None or isinstance(scenario, list | tuple) else next(iter(results))


def explain(
    scenario: Source | Policy | Deals,
    prices: "PathLike | DataFrame | Series | None" = None,
    trades: "PathLike | DataFrame | None" = None,
    *,
    since: Date = None,
    date: Date = None,
    start: Date = None,
    allow_jumps: bool = False,
    **hints: Any,
) -> Book[Explanation]:
    """The bank's profit on each evening from `since` to `date`, and its change by cause.

    A list of deals gives each one's rows in turn. One that is refused is left out, as in `value`.
    """
    records, first = _records(prices, None, trades, start, date, allow_jumps, hints), optional_date("since", since)
    deals = _deals(scenario, Changes(is_under_way=True))
    outcomes = [attempt(partial(explanations_from, records=records, since=first), deal) for deal in deals]
    return _book(deals, outcomes, records)[0]


def status(
    scenario: Source | Policy,
    prices: "PathLike | DataFrame | Series | None" = None,
    *,
    date: Date = None,
    bid: str | None = None,
    start: Date = None,
    report: PathLike | None = None,
    allow_jumps: bool = False,
    trades: "PathLike | DataFrame | None" = None,
    held: float | None = None,
    spent: float | None = None,
    **hints: Any,
) -> Status:
    """Where a deal stands for the company on the evening of `date`. `report` is an HTML file to write it to.

    A programme needs its `trades`, or the shares `held` and the cash `spent`.
    """
    records = _records(prices, held, trades, start, date, allow_jumps, hints, spent)
    deal = _signed(scenario, records, following.assumptions)
    page = _page(report, scenario, *records.files(deal))
    result = following.status(with_bid(deal, bid), records)
    if page:
        from asr_cli.report.pages.status import write_status

        write_status(page, result)
    return _warned(result)


def settle(
    scenario: Source | Policy,
    prices: "PathLike | DataFrame | Series | None" = None,
    date: Date = None,
    *,
    shares: float | None = None,
    bid: str | None = None,
    start: Date = None,
    allow_jumps: bool = False,
    notional: float | None = None,
    trades: "PathLike | DataFrame | None" = None,
    average_price: float | str | None = None,
    report: PathLike | None = None,
    **hints: Any,
) -> FinalSettlement | Results[FinalSettlement]:
    """The settlement if the averaging ends on `date`; for a month, such as "2027-03", one for each of its days.

    `shares` is the bank's own total, `average_price` a filing's price a share, and `bid` the signed one. `notional` is
    the one that the bank chose, if it is flexible. A programme needs its `trades`. `report` is an HTML file to write.
    """
    last = None if date is None else parse("date", parse_date_or_month, date)
    total = None if shares is None else parse("shares", parsers.share_count, shares)
    stated = None if average_price is None else parse("average_price", stated_price, average_price)
    records = _records(prices, None, trades, start, None, allow_jumps, hints)
    signed = with_bid(_signed(scenario, records, settling.assumptions), bid)
    history, first, last = records.history(signed), records.start, last or settling.recorded_date(signed, records)
    chosen = None if notional is None else parse("notional", parsers.amount_or_zero, notional)
    notice = Notice(total, chosen, records, stated)
    page = _page(report, scenario, *records.files(signed))
    result = (
        settle_month(signed, history, last, notice)
        if isinstance(last, Month)
        else settling.settle(signed, history, last, notice)
    )
    if page:
        from asr_cli.report.pages.settlement import write_settlement

        shown = moved(signed, first) if first and signed.schedule.dates else signed
        write_settlement(page, shown, result, notice)
    return _warned(result).days if isinstance(result, MonthOfSettlements) else _warned(result)


def plot(
    result: Simulation
    | Backtest
    | Status
    | Sequence[Backtest]
    | Sequence[SweepPoint]
    | Sequence[Bid]
    | Sequence[Explanation]
    | Sequence[Smile],
) -> "Figure":
    """A figure of what `simulate`, `sweep`, `backtest`, `compare`, `explain`, `status` or `smile` returned."""
    from asr_cli.report.plots.results import figure_of

    return figure_of(result)
