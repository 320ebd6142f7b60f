"""Random price histories, for pandas to distort as users and vendors do."""

import warnings

import numpy as np
import pandas as pd
import pytest

import asr_cli
from support.scenarios import SMALL

HOLIDAYS = pd.to_datetime(["2024-01-15", "2024-02-19", "2024-03-29"])  # New York's
NEW_YORK = pd.bdate_range("2024-01-03", "2024-04-16", name="Date").drop(HOLIDAYS)
CAIRO = NEW_YORK - pd.Timedelta(days=1)  # Sunday to Thursday
DEAL = SMALL | {"spot": 60, "early_delivery": []}


def walk(seed=0, days=NEW_YORK):
    random = np.random.default_rng(seed)
    cents = random.integers(5, 150, len(days)) * random.choice([-1, 1], len(days))
    volumes = random.lognormal(15, 0.3, len(days)).astype(int)
    return pd.DataFrame({"Close": (6000 + cents.cumsum()) / 100, "Volume": volumes}, days)


def quietly(function, *arguments, **keywords):
    with warnings.catch_warnings(action="ignore", category=asr_cli.AsrWarning):
        return function(*arguments, **keywords)


def told(result):
    return " ".join(result.warnings)


def calibrated(prices, truth, **hints):
    return quietly(asr_cli.calibrate, prices, window=len(truth) - 1, **hints)


def assert_reads_as(prices, truth, **hints):
    """Returns the warnings."""
    market = calibrated(prices, truth, **hints)
    assert (market.window_start, market.date) == (truth.index[0].date(), truth.index[-1].date())
    assert market.volatility == pytest.approx(np.log(truth.Close).diff().std() * 252**0.5, rel=1e-5)
    if hints.get("volume_column") != "none":
        assert market.volume == pytest.approx(truth.Volume[1:].mean(), rel=1e-4)
    return told(market)


def refusal(prices, truth, **hints):
    with pytest.raises(asr_cli.InputError) as refused:
        calibrated(prices, truth, **hints)
    return str(refused.value)
