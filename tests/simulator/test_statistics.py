"""Summaries of a sample of profits."""

import numpy as np
import pytest

from asr_cli.simulator.statistics import Distribution, indifference_price


def test_statistics_of_a_normal_sample():
    pnl = np.random.default_rng(0).normal(5, 2, 400_000)
    price, error, carrying = indifference_price(pnl, 0.25)
    assert price == pytest.approx(-5 + 0.25 * 4 / 2, abs=4 * error)
    assert error == pytest.approx(np.sqrt(np.expm1(0.25) / pnl.size) / 0.25, rel=0.03)
    assert carrying == pytest.approx(pnl.size * np.exp(-0.25), rel=0.01)
    assert indifference_price(pnl, 1e-300)[0] == indifference_price(pnl, 0)[0] == pytest.approx(-pnl.mean())
    summary = Distribution.of(pnl)
    assert (summary.p05, summary.shortfall) == pytest.approx((5 - 2 * 1.6449, 5 - 2 * 2.0627), abs=0.03)
