"""Drawing paths of prices."""

import math
from collections.abc import Iterator

import numpy as np

from asr_cli.analysis.walk import Paths
from asr_cli.model import shocks
from asr_cli.scenario.scenario import Scenario

TYPICAL = ("rising", "falling", "oscillating")
_DAYS_AT_ONCE = 1 << 20  # over all the paths of a batch
_CANDIDATES = 2000
_TREND = 1.3  # a typical rise or fall, in standard deviations over the contract


def _draw(scenario: Scenario, count: int, market: np.random.Generator, fills: np.random.Generator) -> Paths:
    shape = (count, scenario.days)
    drawn = shocks.draw(scenario.dynamics.law, market, shape)
    prices = np.full((count, scenario.days + 1), scenario.dynamics.spot, order="F")
    for day in range(scenario.days):
        prices[:, day + 1] = scenario.dynamics.step(prices[:, day], drawn[:, day])
    return Paths(prices, fill_noise=fills.standard_normal(shape) if scenario.impact else None)


def drawn_paths(scenario: Scenario, count: int, seed: int) -> Iterator[Paths]:
    """`count` paths in batches. A seed's first paths are the same whatever the count."""
    market, fills = np.random.default_rng(seed).spawn(2)
    size = _DAYS_AT_ONCE // scenario.days
    for start in range(0, count, size):
        yield _draw(scenario, min(size, count - start), market, fills)


def typical_paths(scenario: Scenario, seed: int) -> Paths:
    """The three TYPICAL paths, picked from many drawn ones. The pick does not depend on the volatility."""
    drawn = _draw(scenario, _CANDIDATES, *np.random.default_rng(seed).spawn(2))
    moves = scenario.dynamics.spread(drawn.prices[:, 1:], scenario.dynamics.spot).round(6)
    days = np.arange(1, scenario.days + 1)
    trend = _TREND * days / math.sqrt(scenario.days)
    wave = -0.3 * math.sqrt(scenario.days) * np.sin(4 * np.pi * days / scenario.days)
    picks = [int(((moves - shape) ** 2).sum(axis=1).argmin()) for shape in (trend, -trend, wave)]
    return Paths(drawn.prices[picks], fill_noise=None if drawn.fill_noise is None else drawn.fill_noise[picks])
