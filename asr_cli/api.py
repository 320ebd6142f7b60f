"""The public functions. Each runs its command, and raises the command's warnings as AsrWarning."""

import datetime
import logging
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from asr_cli.arrays import Floats
from asr_cli.commands import runner
from asr_cli.commands.backtest import backtest as backtest_command
from asr_cli.commands.calibrate import calibrate as calibrate_command
from asr_cli.commands.compare import compare as compare_command
from asr_cli.commands.explain import explain as explain_command
from asr_cli.commands.options import CORRELATION, REVERSION, VOL_OF_VOL
from asr_cli.commands.order import order as order_command
from asr_cli.commands.price import price as price_command
from asr_cli.commands.quote import quote as quote_command
from asr_cli.commands.settle import settle as settle_command
from asr_cli.commands.simulate import path_count
from asr_cli.commands.simulate import simulate as simulate_command
from asr_cli.commands.smile import smile as smile_command
from asr_cli.commands.status import status as status_command
from asr_cli.commands.sweep import sweep as sweep_command
from asr_cli.commands.validate import validate as validate_command
from asr_cli.commands.value import value as value_command
from asr_cli.commands.vega import vega as vega_command
from asr_cli.desk.backtest import Backtest
from asr_cli.desk.book import Book, Line
from asr_cli.desk.explain import Explanation
from asr_cli.desk.order import Order
from asr_cli.desk.settle import FinalSettlement
from asr_cli.desk.status import Status
from asr_cli.desk.value import Valuation
from asr_cli.desk.vega import Bucket
from asr_cli.errors import AsrError, AsrWarning, InputError, parse
from asr_cli.files import PathLike
from asr_cli.market_data.calibration import Calibration
from asr_cli.market_data.hints import Hints
from asr_cli.market_data.options.smile import Smile
from asr_cli.policy import policy as solving
from asr_cli.policy.policy import Policy
from asr_cli.policy.state import Rule, State  # noqa: F401 (it is public)
from asr_cli.pricing.price import Price
from asr_cli.results import Results
from asr_cli.scenario.loading import Source, load_scenario
from asr_cli.scenario.scenario import Scenario  # noqa: F401 (it is public)
from asr_cli.scenario.values import number
from asr_cli.scenario.values import seed as whole_seed
from asr_cli.simulator.paths import drawn_paths
from asr_cli.studies.compare import Bid
from asr_cli.studies.quote import Quote
from asr_cli.studies.simulate import Simulation
from asr_cli.studies.sweep import SweepPoint
from asr_cli.studies.theta import theta as papers_theta
from asr_cli.validation.checks import Validation

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame, Series

    Table: TypeAlias = PathLike | DataFrame
    Prices: TypeAlias = Table | Series

Date = datetime.date | str | None
Deals = list[Any] | tuple[Source | Policy, ...]
Strategy = Rule | str | None
Moves = str | Iterable[float | str]
T = TypeVar("T")


class _Caller(runner.Audience):
    """The program that called a function. Only a book goes on past a refusal, and names the deal in a warning."""

    def __init__(self, is_book: bool = False) -> None:
        self._is_book, self._warnings = is_book, list[str]()

    def set_aside(self, line: str) -> None:
        logging.getLogger("asr_cli").info(line)

    def warn(self, message: str, about: str = "") -> None:
        self._warnings.append(f"{about}: {message}" if about and self._is_book else message)

    def fail(self, error: AsrError, about: str = "") -> None:
        if not self._is_book:
            raise error

    def raise_warnings(self) -> None:
        for message in self._warnings:
            warnings.warn(message, AsrWarning, stacklevel=4)  # at the line that called the public function

    def run(self, command: Callable[..., T], hints: Mapping[str, Any], options: Mapping[str, Any]) -> T:
        known = [each.name for each in runner.options_of(command) if hasattr(Hints, each.name)]
        for name in hints.keys() - known:
            raise InputError(f"{name}: is not an argument here. The reader's are {', '.join(known)}.")
        return runner.run(command, self, {**options, **hints})


def _call(command: Callable[..., T], hints: Mapping[str, Any] | None = None, **options: Any) -> T:
    caller = _Caller()
    result = caller.run(command, hints or {}, options)
    caller.raise_warnings()
    return result


def _call_book(
    command: Callable[..., Book[Line]], given: object, hints: Mapping[str, Any], **options: Any
) -> Book[Line]:
    """The results of a deal or of a list of them. One that is refused is left out with a warning, unless all are."""
    caller, deals = _Caller(is_book=True), list(given) if isinstance(given, list | tuple) else [given]
    book = caller.run(command, hints, {"scenario": deals, **options})
    for at, error in book.refused.items():
        if not book:
            raise error
        caller.warn(f"The deal at index {at} is left out: {error}")
    caller.raise_warnings()
    return book


def price(scenario: Source | Policy = None) -> Price:
    """The price and the first order. `scenario` is anything that `load_scenario` takes."""
    return _call(price_command, scenario=[scenario])[0]


def solve(scenario: Source | Policy = None) -> Policy:
    """The whole strategy, with its price."""
    policy = solving.solve(load_scenario(solving.scenario_of(scenario)))
    for message in policy.price.warnings:
        warnings.warn(message, AsrWarning, stacklevel=2)
    return policy


def simulate(
    scenario: Source | Policy = None,
    paths: int | ArrayLike = 10_000,
    *,
    seed: int = 0,
    strategy: Strategy = None,
    vol_of_vol: float | str = 0.0,
    reversion: float = REVERSION,
    correlation: float | str = CORRELATION,
) -> Simulation:
    """Follow a policy along drawn paths, or along an array of prices like that of `draw_paths`.

    A scenario is solved first. `strategy` is a function from a State to an order and whether to deliver, which is
    scored against the policy on the same paths. With `vol_of_vol`, the paths' volatility moves as in `validate`.
    """
    process = {"vol_of_vol": vol_of_vol, "reversion": reversion, "correlation": correlation}
    return _call(simulate_command, None, **process, scenario=scenario, paths=paths, seed=seed, strategy=strategy)


def draw_paths(scenario: Source | Policy = None, paths: int = 10_000, *, seed: int = 0) -> Floats:
    """The prices that `simulate` draws, as [path, day] from the eve to maturity, without the bank's own impact."""
    problem = load_scenario(solving.scenario_of(scenario)).problem
    batches = drawn_paths(problem, parse("paths", path_count, paths), parse("seed", whole_seed, seed))
    return np.concatenate([each.prices for each in batches])


def theta(scenario: Source | Policy = None, *, day: ArrayLike, remaining: ArrayLike, spread: ArrayLike) -> Floats:
    """The paper's θ_n(q, Z), for days n, shares q still to buy and spreads Z that broadcast together.

    It is what the bank's position costs it, in currency, over delivering at once with no cost for the shares missing.
    """
    return papers_theta(load_scenario(solving.scenario_of(scenario)), day, remaining, spread)


def sweep(scenario: Source | Policy, values: str | Mapping[str, Iterable[object] | None]) -> Results[SweepPoint]:
    """Price every combination of some keys' values. A key alone, or with None, takes the scenario's `sweeps`."""
    swept = {values: None} if isinstance(values, str) else values
    if not isinstance(swept, Mapping) or not all(
        isinstance(key, str) and (each is None or (isinstance(each, Iterable) and not isinstance(each, str)))
        for key, each in swept.items()
    ):
        raise InputError("values: is not understood. Give a key, or lists by key such as {'eta': [0.05, 0.2]}.")
    return _call(sweep_command, scenario=scenario, param=list(swept), values=swept)


def quote(scenario: Source | Policy = None, *, margin_bp: float = 0.0) -> Quote:
    """The discount that leaves the bank `margin_bp` basis points of the notional."""
    return _call(quote_command, scenario=[scenario], margin=f"{parse('margin_bp', number, margin_bp)!r}bp")[0]


def compare(scenarios: Source | Sequence[Source], *more: Source, report: PathLike | None = None) -> Results[Bid]:
    """The company's view of a scenario's `bids`, or of several scenarios; best first.

    `report` is an HTML file to write the comparison to.
    """
    sources = [*(scenarios if isinstance(scenarios, list | tuple) else [scenarios]), *more]
    if not sources:
        raise InputError("scenarios: is empty. Give a scenario with `bids`, or one for each bid.")
    return _call(compare_command, scenario=sources, report=report)


def validate(
    scenario: Source | Policy = None,
    *,
    vol_of_vol: float | str = VOL_OF_VOL,
    reversion: float = REVERSION,
    correlation: float | str = CORRELATION,
    report: PathLike | None = None,
) -> Validation:
    """Check a deal's price, and size the model's assumptions. A check that fails raises nothing: read `passed`.

    The three numbers describe the stochastic volatility, and `report` is an HTML file to write the result to.
    """
    process = {"vol_of_vol": vol_of_vol, "reversion": reversion, "correlation": correlation}
    return _call(validate_command, None, scenario=[scenario], report=report, **process)[0]


def calibrate(
    prices: "Prices",
    *,
    date: Date = None,
    window: int = 63,
    allow_jumps: bool = False,
    calendar: str | None = None,
    options: "Table | None" = None,
    rate: float | str | None = None,
    exclude: Iterable[datetime.date | str] | Date = None,
    **hints: Any,
) -> Calibration:
    """Spot, volatility and volume from a price history, and with `options` and `rate` a chain's implied volatilities.

    `hints` are the reader's flags, such as date_order="dmy".
    """
    given = {"prices": prices, "date": date, "window": window, "allow_jumps": allow_jumps, "calendar": calendar}
    return _call(calibrate_command, hints, **given, options=options, rate=rate, exclude=exclude)


def smile(
    chain: "Table",
    *,
    spot: float | None = None,
    date: Date = None,
    rate: float | str | None = None,
    **hints: Any,
) -> Results[Smile]:
    """The forward and the implied volatilities of each expiry in an option chain."""
    return _call(smile_command, hints, chain=chain, spot=spot, date=date, rate=rate)


@overload
def backtest(
    scenario: Source | Policy,
    prices: "Prices",
    *,
    start: Date = None,
    allow_jumps: bool = False,
    rolling: None = None,
    strategy: Strategy = None,
    **hints: Any,
) -> Backtest: ...


@overload
def backtest(
    scenario: Source | Policy,
    prices: "Prices",
    *,
    start: Date = None,
    allow_jumps: bool = False,
    rolling: int,
    strategy: Strategy = None,
    **hints: Any,
) -> Results[Backtest]: ...


def backtest(
    scenario: Source | Policy,
    prices: "Prices",
    *,
    start: Date = None,
    allow_jumps: bool = False,
    rolling: int | None = None,
    strategy: Strategy = None,
    **hints: Any,
) -> Backtest | Results[Backtest]:
    """Follow the policy along real fixings. With `rolling`, start again every that many trading days."""
    given = {"prices": prices, "start": start, "allow_jumps": allow_jumps}
    results = _call(backtest_command, hints, scenario=scenario, rolling=rolling, strategy=strategy, **given)
    return results[0] if rolling is None else results


@overload
def order(
    scenario: Source | Policy,
    prices: "Prices | None" = None,
    held: float | None = None,
    *,
    start: Date = None,
    date: Date = None,
    allow_jumps: bool = False,
    trades: "Table | None" = None,
    spent: float | None = None,
    hedges: "Table | None" = None,
    **hints: Any,
) -> Order: ...


@overload
def order(
    scenario: Deals,
    prices: "Prices | None" = None,
    held: float | None = None,
    *,
    start: Date = None,
    date: Date = None,
    allow_jumps: bool = False,
    trades: "Table | None" = None,
    spent: float | None = None,
    hedges: "Table | None" = None,
    **hints: Any,
) -> Book[Order]: ...


def order(
    scenario: Source | Policy | Deals,
    prices: "Prices | None" = None,
    held: float | None = None,
    *,
    start: Date = None,
    date: Date = None,
    allow_jumps: bool = False,
    trades: "Table | None" = None,
    spent: float | None = None,
    hedges: "Table | None" = None,
    **hints: Any,
) -> Order | Book[Order]:
    """The decision on the evening of `date`, with `held` shares bought so far, or with the fills in `trades`.

    A programme takes the cash `spent` beside `held`. A list of deals gives a list, as in `value`.
    """
    records = {"prices": prices, "trades": trades, "held": held, "spent": spent, "start": start, "hedges": hedges}
    book = _call_book(order_command, scenario, hints, date=date, allow_jumps=allow_jumps, **records)
    return book if isinstance(scenario, list | tuple) else book[0]


@overload
def value(
    scenario: Source | Policy = None,
    prices: "Prices | None" = None,
    held: float | None = None,
    *,
    start: Date = None,
    date: Date = None,
    allow_jumps: bool = False,
    trades: "Table | None" = None,
    spent: float | None = None,
    ladder: None = None,
    volatility_ladder: None = None,
    hedges: "Table | None" = None,
    report: PathLike | None = None,
    **hints: Any,
) -> Valuation: ...


@overload
def value(
    scenario: Source | Policy | Deals = None,
    prices: "Prices | None" = None,
    held: float | None = None,
    *,
    start: Date = None,
    date: Date = None,
    allow_jumps: bool = False,
    trades: "Table | None" = None,
    spent: float | None = None,
    ladder: Moves | None = None,
    volatility_ladder: Moves | None = None,
    hedges: "Table | None" = None,
    report: PathLike | None = None,
    **hints: Any,
) -> Book[Valuation]: ...


def value(
    scenario: Source | Policy | Deals = None,
    prices: "Prices | None" = None,
    held: float | None = None,
    *,
    start: Date = None,
    date: Date = None,
    allow_jumps: bool = False,
    trades: "Table | None" = None,
    spent: float | None = None,
    ladder: Moves | None = None,
    volatility_ladder: Moves | None = None,
    hedges: "Table | None" = None,
    report: PathLike | None = None,
    **hints: Any,
) -> Valuation | Book[Valuation]:
    """A deal's value, mid and Greeks: from its prices and holding, else from its `live` section, else on the eve.

    A list of deals gives a list. One that is refused is left out with a warning, and its error is in the list's
    `refused`. If all are, the first error is raised. `ladder` gives a list too, with a valuation for each move of
    tonight's price, and that move as its `shift`; `volatility_ladder` crosses those with moves of the volatility.
    `hedges` is a blotter of listed options, and `report` an HTML file to write the risk page to.
    """
    records = {"prices": prices, "trades": trades, "held": held, "spent": spent, "start": start, "hedges": hedges}
    more = {"ladder": ladder, "volatility_ladder": volatility_ladder, "report": report}
    book = _call_book(value_command, scenario, hints, date=date, allow_jumps=allow_jumps, **more, **records)
    return (
        book if ladder is not None or volatility_ladder is not None or isinstance(scenario, list | tuple) else book[0]
    )


def vega(
    scenario: Source | Policy | Deals = None,
    prices: "Prices | None" = None,
    held: float | None = None,
    *,
    start: Date = None,
    date: Date = None,
    allow_jumps: bool = False,
    trades: "Table | None" = None,
    spent: float | None = None,
    hedges: "Table | None" = None,
    **hints: Any,
) -> Book[Bucket]:
    """The vega at each expiry, for a deal and its hedges, on the evening that `value` would take.

    A list of deals gives each one's rows in turn.
    """
    records = {"prices": prices, "trades": trades, "held": held, "spent": spent, "start": start, "hedges": hedges}
    return _call_book(vega_command, scenario, hints, date=date, allow_jumps=allow_jumps, **records)


def explain(
    scenario: Source | Policy | Deals,
    prices: "Prices | None" = None,
    trades: "Table | None" = None,
    *,
    since: Date = None,
    date: Date = None,
    start: Date = None,
    allow_jumps: bool = False,
    hedges: "Table | None" = None,
    **hints: Any,
) -> Book[Explanation]:
    """The bank's profit on each evening from `since` to `date`, and its change by cause.

    A list of deals gives each one's rows in turn. One that is refused is left out, as in `value`.
    """
    records = {"prices": prices, "trades": trades, "start": start, "allow_jumps": allow_jumps, "hedges": hedges}
    return _call_book(explain_command, scenario, hints, since=since, date=date, **records)


def status(
    scenario: Source | Policy,
    prices: "Prices | None" = None,
    *,
    date: Date = None,
    bid: str | None = None,
    start: Date = None,
    report: PathLike | None = None,
    allow_jumps: bool = False,
    trades: "Table | None" = None,
    held: float | None = None,
    spent: float | None = None,
    **hints: Any,
) -> Status:
    """Where a deal stands for the company on the evening of `date`. `report` is an HTML file to write it to.

    A programme needs its `trades`, or the shares `held` and the cash `spent`.
    """
    records = {"prices": prices, "trades": trades, "held": held, "spent": spent, "start": start}
    return _call(
        status_command, hints, scenario=scenario, date=date, bid=bid, report=report, allow_jumps=allow_jumps, **records
    )


def settle(
    scenario: Source | Policy,
    prices: "Prices | None" = None,
    date: Date = None,
    *,
    shares: float | None = None,
    bid: str | None = None,
    start: Date = None,
    allow_jumps: bool = False,
    notional: float | None = None,
    trades: "Table | None" = None,
    average_price: float | str | None = None,
    report: PathLike | None = None,
    **hints: Any,
) -> FinalSettlement | Results[FinalSettlement]:
    """The settlement if the averaging ends on `date`; for a month, such as "2027-03", one for each of its days.

    `shares` is the bank's own total, `average_price` a filing's price a share, and `bid` the signed one. `notional` is
    the one that the bank chose, if it is flexible. A programme needs its `trades`. `report` is an HTML file to write.
    """
    records = {"prices": prices, "trades": trades, "start": start, "allow_jumps": allow_jumps}
    claim = {"shares": shares, "notional": notional, "average_price": average_price}
    return _call(settle_command, hints, scenario=scenario, date=date, bid=bid, report=report, **claim, **records)


def plot(
    result: Simulation
    | Backtest
    | Status
    | Sequence[Backtest]
    | Sequence[SweepPoint]
    | Sequence[Bid]
    | Sequence[Explanation]
    | Sequence[Bucket]
    | Sequence[Smile],
) -> "Figure":
    """A figure of what `simulate`, `sweep`, `backtest`, `compare`, `explain`, `vega`, `status` or `smile` returned."""
    from asr_cli.report.plots.results import figure_of

    return figure_of(result)
