"""A market from prices and options, and days that are left out of a volatility."""

import datetime
import io
import math

import numpy as np
import pandas as pd
import pytest
import yaml
from support.chains import EXPIRIES, TODAY, chain_rows, known_volatility, plain_text

import asr_cli
from asr_cli.market_data.hints import Hints
from asr_cli.market_data.reader import read_history
from asr_cli.report.scenario_text import scenario_text

pytestmark = pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")


def prices(returns, last=TODAY, spot=100):
    closes = np.exp(np.cumsum([0, *returns]))
    days = pd.bdate_range(end=last, periods=len(closes))
    return pd.DataFrame({"Close": spot * closes / closes[-1], "Volume": 1e6 + 1001 * np.arange(len(closes))}, days)


def chain(rows):
    return pd.read_csv(io.StringIO(plain_text(rows)))


ORDINARY = np.random.default_rng(0).normal(0, 0.01, 63)


@pytest.fixture(scope="module")
def rows():
    return chain_rows()


def test_a_large_return_is_named_and_can_be_excluded():
    history = prices(np.insert(ORDINARY[1:], 40, 0.08))
    results_day, ordinary_volatility = history.index[41].date(), ORDINARY[1:].std(ddof=1) * math.sqrt(252)
    (warning,) = asr_cli.calibrate(history).warnings
    assert f"--exclude {results_day}" in warning and f"{ordinary_volatility:.2%}" in warning
    market = asr_cli.calibrate(history, exclude=[results_day])
    assert (market.volatility, market.warnings) == (pytest.approx(ordinary_volatility), ())


def test_a_quarter_of_a_short_window_is_no_surprise():
    assert asr_cli.calibrate(prices([0.01, -0.01] * 4 + [0.025, -0.01]), window=10).warnings == ()


def test_an_excluded_day_must_have_a_return():
    with pytest.raises(asr_cli.InputError, match=r"no return on 2025-05-24.*2025-05-23 and 2025-05-26"):
        asr_cli.calibrate(prices(ORDINARY), exclude="2025-05-22,2025-05-24")


def test_the_surface_is_the_known_smile_on_the_chains_date(rows):
    market = asr_cli.calibrate(prices([*ORDINARY, 0], last="2025-06-02"), options=chain(rows), rate="5%")
    assert (market.date, market.expiries, market.implied_yield) == (TODAY, EXPIRIES, pytest.approx(0, abs=5e-4))
    for smile in market.implied_volatility.values():
        known = {strike: known_volatility(float(strike[:-1]) / 100) for strike in smile}
        assert 5 <= len(smile) <= 9 and smile == pytest.approx(known, abs=0.005)


def test_near_crowded_and_falling_expiries_are_left_out(rows):
    near, crowded, falling = (TODAY + datetime.timedelta(days) for days in (7, 80, 110))
    more = chain_rows(expiries=[near], strikes=range(94, 107))
    more += chain_rows(expiries=[crowded], strikes=range(90, 115, 5))
    more += chain_rows(expiries=[falling], strikes=range(90, 115, 5), smile=lambda _: 0.2)
    assert len(asr_cli.smile(chain(rows + more), rate=0.05)) == len(EXPIRIES) + 3
    assert asr_cli.calibrate(prices(ORDINARY), options=chain(rows + more), rate=0.05).expiries == EXPIRIES


@pytest.mark.parametrize(
    ("slightly", "wholly", "words"),
    [
        ({"last": "2025-05-29"}, {"last": "2025-05-01"}, "quotes are of 2025-05-30, but the last price"),
        ({"spot": 102}, {"spot": 50}, "has the share at 100, but its close"),
    ],
)
def test_prices_and_options_must_agree(rows, slightly, wholly, words):
    assert words in " ".join(asr_cli.calibrate(prices(ORDINARY, **slightly), options=chain(rows), rate=0.05).warnings)
    with pytest.raises(asr_cli.InputError, match=words):
        asr_cli.calibrate(prices(ORDINARY, **wholly), options=chain(rows), rate=0.05)


def test_options_need_a_rate(rows):
    with pytest.raises(asr_cli.InputError, match="needs --rate"):
        asr_cli.calibrate(prices(ORDINARY), options=chain(rows))


def test_the_written_market_has_the_surface_and_tells_of_dividends():
    yearly_yield = 0.02
    dividends = [(0.12 + quarter / 4, yearly_yield / 4) for quarter in range(4)]
    history, options = prices(ORDINARY), chain(chain_rows(dividends=dividends))
    market = asr_cli.calibrate(history, options=options, rate=0.05)
    text = scenario_text(read_history(history, Hints()), market)
    written = yaml.safe_load(text)["market"]
    assert (written["as_of"], written["rate"], "volatility" in written) == (TODAY, "5%", False)
    assert tuple(written["implied_volatility"]) == EXPIRIES
    at_the_spot = float(written["implied_volatility"][EXPIRIES[1]]["100%"].removesuffix("%")) / 100
    assert at_the_spot == pytest.approx(known_volatility(1), abs=0.002)
    assert market.implied_yield == pytest.approx(yearly_yield, abs=0.002) and "dividends or borrow of" in text
