"""What a file's own columns, or its exchange's calendar, show about it."""

import numpy as np
import pytest
from support.price_files import DEAL, HOLIDAYS, NEW_YORK, assert_reads_as, calibrated, quietly, refusal, told, walk

import asr_cli

DATED = {key: value for key, value in DEAL.items() if key != "days"} | {
    "start": "2024-03-05",
    "end": "2024-03-15",
    "calendar": "XNYS",
}


def bars():
    prices, random = walk(), np.random.default_rng(1)
    opens, above, below = (random.uniform(low, 0.9, len(prices)).round(2) for low in (-0.9, 0.1, 0.1))
    prices["Open"] = (prices.Close + opens).round(2)
    ends = prices[["Open", "Close"]]
    return prices.assign(High=(ends.max(axis=1) + above).round(2), Low=(ends.min(axis=1) - below).round(2))


def backtest(prices, deal=DATED, **hints):
    return quietly(asr_cli.backtest, deal, prices, **hints)


@pytest.mark.parametrize("terms", ["Open High Low Close", "High Low Close", "High Low", "Close"])
def test_a_vwap_that_is_a_formula_of_the_bar_is_doubted(terms):
    prices = bars()
    assert "no true VWAP" in told(backtest(prices.assign(VWAP=prices[terms.split()].mean(axis=1).round(2))))


def test_a_true_vwap_is_not_doubted():
    prices = bars()
    place = np.random.default_rng(2).uniform(0.3, 0.7, len(prices))
    assert "VWAP" not in told(backtest(prices.assign(VWAP=(prices.Low + place * (prices.High - prices.Low)).round(2))))


def test_a_price_outside_its_range_is_doubted_only_where_it_is_used():
    prices, early = bars(), NEW_YORK[3]
    prices.loc[early, "Close"] = prices.Low[early] - 0.05
    assert f"This concerns {early.date()}." in told(calibrated(prices, prices))
    assert not calibrated(prices, prices[4:]).warnings


def test_an_adjusted_price_suits_a_volatility_but_not_a_fixing():
    prices = bars().assign(Adjusted=lambda each: each.Close * 0.95)
    assert not calibrated(prices, prices, price_column="Adjusted").warnings
    assert "outside the day's low and high" in told(backtest(prices, price_column="Adjusted"))


@pytest.mark.parametrize(("scale", "is_doubted"), [(1e9, True), (1e5, False)])
def test_no_share_costs_billions(scale, is_doubted):
    prices = walk().assign(Close=lambda each: (each.Close * scale).round())
    assert ("no share costs" in assert_reads_as(prices, prices)) == is_doubted


@pytest.mark.parametrize("name", ["adj{}", "PX_{}_RAW", "Adj. {}"])
def test_the_open_is_never_offered_as_the_close(name):
    prices = bars()[["Close", "High", "Low", "Open"]].assign(Open=lambda each: each.Close.shift(-1).ffill())
    message = refusal(prices.rename(columns=name.format), prices, volume_column="none")
    assert "no column is known to be the close" in message
    assert not any(f"--price-column {number}" in message for number in (3, 4, 5))


@pytest.mark.parametrize(
    "names",
    [
        "datadate prccd cshtrd prcod prchd prcld",
        "date PRC VOL OPENPRC ASKHI BIDLO",
        "DlyCalDt DlyClose DlyVol DlyOpen DlyHigh DlyLow",
        "Date Price CVol Open High Low",
        "Date TRDPRC_1 ACVOL_UNS OPEN_PRC HIGH_1 LOW_1",
        "Date TR.PriceClose TR.Volume TR.PriceOpen TR.PriceHigh TR.PriceLow",
    ],
)
def test_the_codes_of_the_large_vendors_are_known(names):
    assert not assert_reads_as(bars().reset_index().set_axis(names.split(), axis=1), bars())


def test_a_split_is_a_doubt_only_about_the_volumes_before_it():
    prices, split = walk().assign(Turnover=lambda each: each.Close * each.Volume), 45
    prices.loc[NEW_YORK[:split], "Volume"] //= 4
    assert not assert_reads_as(prices, prices[split:])
    assert "cannot be checked" in told(calibrated(prices, prices[split - 2 :]))


def test_a_row_without_a_date_is_a_doubt_only_beside_it():
    prices = walk().reset_index()
    prices.loc[5, "Date"] = None
    assert "without a date" in told(calibrated(prices, prices[1:]))
    assert not calibrated(prices, prices[10:]).warnings


@pytest.mark.parametrize(("shift", "fault"), [(-1, "a day early"), (1, "a day late")])
@pytest.mark.parametrize("end", ["2024-03-15", "2024-03-07"])
def test_dates_that_are_all_a_day_off_are_refused(shift, fault, end):
    prices = walk().shift(shift, freq="D")
    with pytest.raises(asr_cli.InputError, match=fault) as refused:
        backtest(prices, DATED | {"end": end})
    assert "excluded_dates" not in str(refused.value)
    assert fault in refusal(prices, prices, calendar="XNYS")


def test_a_calendar_leaves_out_the_holidays_that_prices_alone_cannot_show():
    truth = walk()[["Close"]]
    filled = truth.reindex(NEW_YORK.union(HOLIDAYS)).interpolate()
    warnings = assert_reads_as(filled, truth, volume_column="none", calendar="xnys")
    assert "2024-01-15, 2024-02-19, 2024-03-29, when XNYS was closed" in warnings


def test_a_calendar_counts_a_halt_and_names_a_missing_day():
    prices, halt, missing = walk(), NEW_YORK[20], NEW_YORK[30]
    prices.loc[halt] = prices.Close[NEW_YORK[19]], 0
    market = calibrated(prices.drop(missing), prices.drop(missing), calendar="XNYS")
    assert market.window_start == NEW_YORK[0].date()
    assert f"on {halt.date()}, when XNYS was open" in told(market)
    assert f"no price for {missing.date()}" in told(market)


def test_a_calendar_gives_back_the_day_that_a_holiday_was_filled_from():
    truth = walk()
    assert_reads_as(truth.reindex(NEW_YORK.union(HOLIDAYS)).bfill(), truth, calendar="XNYS")


def test_an_unknown_calendar_is_refused():
    assert "--calendar: 'NOWHERE' is not a known calendar" in refusal(walk(), walk(), calendar="nowhere")
