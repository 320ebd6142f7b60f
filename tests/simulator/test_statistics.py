"""Summaries of a sample of profits."""

import numpy as np
import pytest
from support.expected import STANDARD_ERRORS

from asr_cli.simulator.statistics import Distribution, indifference_price

# Of the standard normal law: the 5% quantile, and the mean below it.
NORMAL_P05, NORMAL_SHORTFALL = -1.6449, -2.0627


def test_statistics_of_a_normal_sample():
    mean, deviation, gamma = 5, 2, 0.25
    log_variance = (gamma * deviation) ** 2  # of the lognormal weights exp(−γ·pnl)
    pnl = np.random.default_rng(0).normal(mean, deviation, 400_000)
    price, error, carrying = indifference_price(pnl, gamma)
    assert price == pytest.approx(-mean + gamma * deviation**2 / 2, abs=STANDARD_ERRORS * error)
    assert error == pytest.approx(np.sqrt(np.expm1(log_variance) / pnl.size) / gamma, rel=0.03)
    assert carrying == pytest.approx(pnl.size * np.exp(-log_variance), rel=0.01)
    assert indifference_price(pnl, 1e-300)[0] == indifference_price(pnl, 0)[0] == pytest.approx(-pnl.mean())
    summary = Distribution.of(pnl)
    assert summary.p05 == pytest.approx(mean + deviation * NORMAL_P05, abs=0.03)
    assert summary.shortfall == pytest.approx(mean + deviation * NORMAL_SHORTFALL, abs=0.03)
