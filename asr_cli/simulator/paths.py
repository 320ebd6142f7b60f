"""Drawing paths of prices."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model import shocks
from asr_cli.model.problem import Problem
from asr_cli.model.volatility_process import VolatilityProcess
from asr_cli.simulator.account import Paths

TYPICAL = ("rising", "falling", "oscillating")
_DAYS_AT_ONCE = 1 << 20  # over all the paths of a batch
_PAIRS_AT_ONCE = 4000
_CANDIDATES = 2000
_SAME_SPOT = 1e-6  # as 32-bit floats give it
_TREND = 1.3  # a typical rise or fall, in standard deviations over the contract


def _fill_noise(problem: Problem, count: int, fills: np.random.Generator) -> Floats | None:
    return fills.standard_normal((count, problem.days)) if problem.impact else None


def _along(problem: Problem, drawn: Floats, fills: np.random.Generator) -> Paths:
    prices = np.full((len(drawn), problem.days + 1), problem.start.price, order="F")
    for day in problem.steps:
        prices[:, day + 1] = problem.next_price(day, prices[:, day], drawn[:, day])
    return Paths(prices, fill_noise=_fill_noise(problem, len(drawn), fills))


def _draw(problem: Problem, count: int, market: np.random.Generator, fills: np.random.Generator) -> Paths:
    return _along(problem, shocks.draw(problem.dynamics.law, market, (count, problem.days)), fills)


def mirrored_paths(problem: Problem, count: int, seed: int) -> Iterator[Paths]:
    """Pairs of opposite paths, for sharper means. Problems of any length get the same shocks on the same days."""
    pairs = min(_PAIRS_AT_ONCE, count // 2)
    fills, *batches = np.random.default_rng(seed).spawn(1 + math.ceil(count / (2 * pairs)))
    for market in batches:
        drawn = shocks.draw_opposites(problem.dynamics.law, market, (problem.days, pairs))
        yield _along(problem, np.concatenate(drawn, axis=1).T, fills)


def drawn_paths(problem: Problem, count: int, seed: int) -> Iterator[Paths]:
    """Draw `count` paths in batches. A seed's first paths are the same whatever the count."""
    market, fills = np.random.default_rng(seed).spawn(2)
    size = _DAYS_AT_ONCE // problem.days
    for start in range(0, count, size):
        yield replace(_draw(problem, min(size, count - start), market, fills), first=start)


def stochastic_paths(
    problem: Problem, process: VolatilityProcess, years: Floats, events: Floats, count: int, seed: int
) -> Iterator[Paths]:
    """Paths with the shocks of `drawn_paths`, and a volatility that a process moves.

    `years` has each day's time, and `events` the part of each step's variance that is an event's, which stays.
    """
    (market, fills, own), size = np.random.default_rng(seed).spawn(3), _DAYS_AT_ONCE // problem.days
    for start in range(0, count, size):
        shape = min(size, count - start), problem.days
        drawn, apart, level = (
            shocks.draw(problem.dynamics.law, market, shape),
            own.standard_normal(shape),
            np.zeros(shape[0]),
        )
        prices = np.full((shape[0], problem.days + 1), problem.start.price, order="F")
        for day in problem.steps:
            ordinary, span = 1 - events[day], years[day + 1] - years[day]
            times = np.sqrt(events[day] + ordinary * np.exp(2 * (level - process.variance(years[day]))))
            prices[:, day + 1] = problem.next_price(day, prices[:, day], drawn[:, day], times)
            tied = process.correlation * math.sqrt(ordinary)
            shock = tied * drawn[:, day] + math.sqrt(1 - tied**2) * apart[:, day]
            level = level * math.exp(-process.reversion * span) + math.sqrt(process.variance(span)) * shock
        yield Paths(prices, fill_noise=_fill_noise(problem, shape[0], fills), first=start)


def given_paths(problem: Problem, prices: Floats, seed: int) -> Iterator[Paths]:
    """A user's prices, as [path, day], in batches. The seed draws only the noise of fills under permanent impact."""
    fills, size = np.random.default_rng(seed).spawn(2)[1], _DAYS_AT_ONCE // problem.days
    for start in range(0, len(prices), size):
        batch = np.asfortranarray(prices[start : start + size])
        yield Paths(batch, fill_noise=_fill_noise(problem, len(batch), fills), first=start)


def check_prices(problem: Problem, prices: Floats) -> None:
    """Raise ValueError with the fix, unless an array is paths of this problem's prices."""
    spot = problem.start.price
    if prices.ndim != 2 or prices.shape[1] != problem.days + 1 or not prices.size:
        raise ValueError(
            f"has the shape {prices.shape}. Give a row for each path, with {problem.days + 1} prices: the eve's, and "
            "each day's to maturity."
        )
    for path, day in np.argwhere(~np.isfinite(prices) | ((prices <= 0) & problem.needs_average))[:1].tolist():
        raise ValueError(f"path {path} has the price {prices[path, day]:g} on day {day}. Give one above zero.")
    for (path,) in np.argwhere(np.abs(prices[:, 0] / spot - 1) > _SAME_SPOT)[:1].tolist():
        raise ValueError(
            f"path {path} starts at {prices[path, 0]:g}, and the spot is {spot:g}. Scale it to start there."
        )


def steady_paths(problem: Problem, moves: Sequence[float]) -> Paths:
    """A path for each fraction, on which the price moves by that much to maturity, at an even rate."""
    gone = (np.arange(problem.days + 1) - problem.start.day).clip(0) / len(problem.steps)
    return Paths(problem.start.price * (1 + np.array(moves))[:, None] ** gone)


def typical_paths(problem: Problem, seed: int) -> Paths:
    """The three TYPICAL paths, picked from many drawn ones. The pick does not depend on the volatility."""
    drawn = _draw(problem, _CANDIDATES, *np.random.default_rng(seed).spawn(2))
    moves = problem.dynamics.spread(drawn.prices[:, 1:], problem.dynamics.spot).round(6)
    days = np.arange(1, problem.days + 1)
    trend = _TREND * days / math.sqrt(problem.days)
    wave = -0.3 * math.sqrt(problem.days) * np.sin(4 * np.pi * days / problem.days)
    picks = [int(((moves - shape) ** 2).sum(axis=1).argmin()) for shape in (trend, -trend, wave)]
    return Paths(drawn.prices[picks], fill_noise=None if drawn.fill_noise is None else drawn.fill_noise[picks])
