"""The Python API, as a notebook uses it."""

import csv
import io

import pandas as pd
import pytest
from support.live_deals import DATED, DATES, PRICES
from support.scenarios import SMALL

import asr_cli

FRAME = pd.read_csv(PRICES, skiprows=1, parse_dates=["Date"])
BY_DATE = FRAME.set_index("Date")
LEDGER_PATHS = 100  # as docs/python.md says
LINE_WIDTH = 120


@pytest.mark.parametrize(
    "prices",
    [
        FRAME,
        BY_DATE.iloc[::-1],
        BY_DATE.rename_axis(None).tz_localize("Asia/Tokyo"),
        pd.concat({"XYZ": BY_DATE}, axis=1, names=["Ticker", "Price"]).swaplevel(axis=1),
        BY_DATE["Close"],
        BY_DATE["Close"].rename("TTE.PA").rename_axis(None),
        pd.Series(FRAME["Close"].to_numpy(), FRAME["Date"].dt.date.to_numpy()),
    ],
)
def test_prices_may_be_a_frame_or_a_series(prices):
    ours, theirs = asr_cli.calibrate(prices), asr_cli.calibrate(PRICES)
    assert (ours.date, ours.spot, ours.volatility) == (theirs.date, theirs.spot, theirs.volatility)
    assert ours.volume == (theirs.volume if prices.ndim == 2 else None)


def test_a_frame_has_the_columns_of_the_csv(asr, write):
    def columns(*words):
        return next(csv.reader(io.StringIO(asr(*words, write(), "--format", "csv").stdout)))

    simulation = asr_cli.simulate(SMALL, 200)
    assert list(simulation.to_frame()) == columns("simulate") and simulation.pnl_mean == simulation.pnl.mean
    assert list(simulation.ledger.to_frame()) == columns("simulate", "--paths", 1, "--out", "-")
    assert (
        simulation.ledger.to_frame()["pnl"].dropna().tolist()
        == simulation.outcomes.to_frame()["pnl"][:LEDGER_PATHS].tolist()
    )
    swept = asr_cli.sweep(SMALL, {"eta": [0.1, 0.2]})
    assert (
        list(swept.to_frame()) == columns("sweep", "--param", "eta", "--values", "0.1") and len(swept.to_frame()) == 2
    )
    assert asr_cli.value(SMALL).to_frame()["mid"][0] == asr_cli.value(SMALL).mid


@pytest.mark.filterwarnings("ignore:The market has no interest")
def test_rolling_backtests_and_plots():
    rolled = asr_cli.backtest(DATED, BY_DATE, start=DATES[-50], rolling=20)
    assert rolled.to_frame()["pnl"][1] == asr_cli.backtest(DATED, PRICES, start=DATES[-30]).pnl
    for result in (
        rolled,
        rolled[0],
        asr_cli.simulate(SMALL, 2),
        asr_cli.sweep(SMALL, {"eta": [0.1]}),
        asr_cli.compare(SMALL | {"dividends": "none"}),
    ):
        assert asr_cli.plot(result)._repr_png_().startswith(b"\x89PNG")


def test_dividends_may_be_a_series():
    dividend, step = 0.5, 4  # 22 April is the fifth fixing, after Easter
    dividends = pd.Series({pd.Timestamp("2025-04-22"): dividend})
    assert (
        asr_cli.load_scenario(DATED, {"dividends": dividends, "initial_delivery": 0}).problem.dividends[step]
        == dividend
    )


def test_reprs_are_short():
    policy = asr_cli.solve(DATED | {"name": "Spring"})
    assert (
        repr(policy.scenario) == "<Scenario 'Spring': 3,000,000 shares, 10 days from 2025-04-14 to 2025-04-29, spot 45>"
    )
    assert f"{policy.price.price_bp:.2f} bp" in repr(policy) and len(repr(policy)) < LINE_WIDTH


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: asr_cli.price(42), "scenario"),
        (lambda: asr_cli.load_scenario(SMALL, ["gamma"]), "overrides"),
        (lambda: asr_cli.simulate(SMALL, 2.5), "paths"),
        (lambda: asr_cli.simulate(SMALL, seed="a"), "seed"),
        (lambda: asr_cli.quote(SMALL, margin_bp="much"), "margin_bp"),
        (lambda: asr_cli.sweep(SMALL, {"eta": 0.1}), "values"),
        (lambda: asr_cli.calibrate([1, 2]), "prices"),
        (lambda: asr_cli.calibrate(FRAME["Close"]), "the prices"),
        (lambda: asr_cli.calibrate(PRICES, window=None), "window"),
        (lambda: asr_cli.calibrate(PRICES, dateorder="dmy"), "dateorder"),
        (lambda: asr_cli.order(DATED, PRICES, None), "held"),
        (lambda: asr_cli.value(SMALL, held=5), "held"),
        (lambda: asr_cli.settle(DATED, PRICES, None), "date"),
        (lambda: asr_cli.compare([]), "scenarios"),
        (lambda: asr_cli.plot(3), "result"),
        (lambda: asr_cli.Policy.load(None), "path"),
    ],
)
def test_a_wrong_argument_is_an_input_error(call, name):
    with pytest.raises(asr_cli.InputError, match=f"^{name}"):
        call()
