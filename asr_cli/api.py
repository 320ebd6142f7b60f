"""The public functions. Each does what its command does, and raises its result's warnings as AsrWarning."""

import datetime
import warnings
from collections.abc import Iterable, Mapping
from contextlib import closing

from asr_cli.batch import local as batch
from asr_cli.dates import optional_date
from asr_cli.desk import backtest as backtesting
from asr_cli.desk import order as ordering
from asr_cli.desk.backtest import Backtest
from asr_cli.desk.order import Order
from asr_cli.errors import AsrError, AsrWarning
from asr_cli.files import PathLike
from asr_cli.market_data import calibration
from asr_cli.market_data.calibration import Calibration
from asr_cli.market_data.hints import Hints
from asr_cli.market_data.reader import read_history
from asr_cli.model.problem import BASIS_POINT
from asr_cli.policy import policy as solving
from asr_cli.policy.policy import Policy
from asr_cli.pricing import price as pricing
from asr_cli.pricing.price import Price
from asr_cli.scenario.loading import Source, load_scenario
from asr_cli.scenario.scenario import Scenario
from asr_cli.studies import quote as quoting
from asr_cli.studies import simulate as simulation
from asr_cli.studies import sweep as sweeping
from asr_cli.studies.quote import Quote
from asr_cli.studies.simulate import Simulation
from asr_cli.studies.sweep import SweepPoint

Date = datetime.date | str | None


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, AsrWarning, stacklevel=3)


def _terms(source: Source | Policy) -> Scenario | Policy:
    return source if isinstance(source, Policy) else load_scenario(source)


def price(scenario: Source = None) -> Price:
    """The price and the first order. `scenario` is anything that `load_scenario` takes."""
    result = pricing.price(load_scenario(scenario))
    _warn(result.warnings)
    return result


def solve(scenario: Source = None) -> Policy:
    """The whole strategy, with its price."""
    policy = solving.solve(load_scenario(scenario))
    _warn(policy.price.warnings)
    return policy


def simulate(scenario: Source | Policy = None, paths: int = 10_000, *, seed: int = 0) -> Simulation:
    """Follow a policy along drawn paths. A scenario is solved first."""
    policy = scenario if isinstance(scenario, Policy) else solving.solve(load_scenario(scenario))
    result = simulation.simulate(policy, paths, seed)
    _warn(result.warnings)
    return result


def sweep(scenario: Source, values: str | Mapping[str, Iterable[object] | None]) -> list[SweepPoint]:
    """Price every combination of some keys' values. A key alone, or with None, takes the scenario's `sweeps`."""
    labels, jobs = sweeping.plan(load_scenario(scenario), {values: None} if isinstance(values, str) else values)
    points = []
    with closing(batch.price_all(jobs)) as outcomes:
        for label, outcome in zip(labels, outcomes, strict=True):
            if isinstance(outcome, AsrError):
                raise outcome
            _warn(outcome.warnings)
            points.append(SweepPoint(label, outcome))
    return points


def quote(scenario: Source = None, *, margin_bp: float = 0.0) -> Quote:
    """The discount that leaves the bank `margin_bp` basis points of the notional."""
    result = quoting.quote(load_scenario(scenario), margin_bp * BASIS_POINT)
    _warn(result.warnings)
    return result


def calibrate(
    prices: PathLike, *, date: Date = None, window: int = 63, allow_jumps: bool = False, **hints: str
) -> Calibration:
    """Spot, volatility and volume from a price file. `hints` are the reader's flags, such as date_order="dmy"."""
    history = read_history(prices, Hints(**hints), with_volume=True)
    result = calibration.calibrate(history, optional_date("date", date), window, allow_jumps)
    _warn(result.warnings)
    return result


def backtest(
    scenario: Source | Policy, prices: PathLike, *, start: Date = None, allow_jumps: bool = False, **hints: str
) -> Backtest:
    """Follow the policy along a price file's fixings."""
    history = read_history(prices, Hints(**hints), with_vwap=True)
    result = backtesting.backtest(_terms(scenario), history, optional_date("start", start), allow_jumps)
    _warn(result.warnings)
    return result


def order(
    scenario: Source | Policy,
    prices: PathLike,
    held: float,
    *,
    start: Date = None,
    date: Date = None,
    allow_jumps: bool = False,
    **hints: str,
) -> Order:
    """The decision on the evening of `date`, with `held` shares bought so far."""
    history = read_history(prices, Hints(**hints), with_vwap=True)
    result = ordering.order(
        _terms(scenario), history, float(held), optional_date("start", start), optional_date("date", date), allow_jumps
    )
    _warn(result.warnings)
    return result
