"""Summaries of samples."""

import math
from dataclasses import dataclass

import numpy as np

from asr_cli.arrays import Floats

SHORTFALL_LEVEL = 0.05


@dataclass(frozen=True)
class Distribution:
    """A summary of a sample.

    `p05` is the 5% quantile, and `shortfall` the mean of the lowest 5%. `std` is None for a single value.
    """

    mean: float
    std: float | None
    p01: float
    p05: float
    p25: float
    p50: float
    p75: float
    p95: float
    p99: float
    shortfall: float

    @classmethod
    def of(cls, sample: Floats) -> "Distribution":
        p01, p05, p25, p50, p75, p95, p99 = np.percentile(sample, [1, 5, 25, 50, 75, 95, 99]).tolist()
        worst = math.ceil(SHORTFALL_LEVEL * sample.size)
        shortfall = float(np.partition(sample, worst - 1)[:worst].mean())
        std = float(sample.std(ddof=1)) if sample.size > 1 else None
        return cls(float(sample.mean()), std, p01, p05, p25, p50, p75, p95, p99, shortfall)


def indifference_price(pnl: Floats, gamma: float) -> tuple[float, float | None, float]:
    """Minus the certainty equivalent of a sample, its standard error, and how many paths carry it in effect."""
    worst = float(pnl.min())
    below_worst = np.expm1(gamma * (worst - pnl)) / gamma if gamma * np.ptp(pnl) > 1e-17 else worst - pnl
    mean, variance = float(below_worst.mean()), float(below_worst.var())
    weight = 1 + gamma * mean  # the mean of exp(−γ·pnl), relative to the worst path's
    price = (math.log1p(gamma * mean) / gamma if weight != 1 else mean) - worst
    error = math.sqrt(variance / (pnl.size - 1)) / weight if pnl.size > 1 else None
    return price, error, pnl.size / (1 + variance * (gamma / weight) ** 2)


def regret(best: Floats, other: Floats, gamma: float) -> tuple[float, float | None]:
    """The certainty equivalent of one sample of profits less that of another on the same paths, and its standard error.

    The error is that of the mean difference between each path's influence on the two.
    """
    prices = [indifference_price(pnl, gamma)[0] for pnl in (best, other)]
    losses = [-pnl - price for pnl, price in zip((best, other), prices, strict=True)]
    ours, theirs = (np.expm1(gamma * each) / gamma if gamma else each for each in losses)
    error = float((theirs - ours).std(ddof=1)) / math.sqrt(best.size) if best.size > 1 else None
    return prices[1] - prices[0], error
