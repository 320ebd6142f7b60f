"""A day's volume in shares, from bars within the day and from other units."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from support.price_files import DEAL, assert_reads_as, calibrated, quietly, refusal, told, walk

import asr_cli

TRUTH = walk()
VWAP = TRUTH.Close * np.random.default_rng(1).normal(1, 0.004, len(TRUTH))
MONEY = (TRUTH.Volume * VWAP).round(2)


def offered(message):
    """The hints that a refusal gives."""
    return {flag.replace("-", "_"): shlex.split(value)[0] for flag, value in re.findall(r"Give --(\S+) (\S+)", message)}


def bars(count, seed=0):
    """With each bar's own volume and VWAP, and the day's so far."""
    random, days = np.random.default_rng(seed), []
    for day, close, volume in TRUTH.itertuples():
        path = close + np.append(random.normal(0, 0.05, 10 * count - 1).cumsum()[::-1], 0).reshape(count, 10)
        shares = random.multinomial(volume, random.dirichlet([3] * count))
        money = path.mean(axis=1) * shares
        columns = {"Close": path[:, -1], "Volume": shares, "VWAP": money / shares}
        columns |= {"Total": shares.cumsum(), "So far": money.cumsum() / shares.cumsum()}
        days.append(pd.DataFrame(columns, pd.date_range(day + pd.Timedelta("10h"), periods=count, freq="30min")))
    return pd.concat(days)


def running(rows, name="Volume"):
    return rows[["Close"]].assign(**{name: rows.Total})


@pytest.mark.parametrize("count", [2, 4, 5, 13])
def test_bars_own_volumes_are_added_up(count):
    assert "running" not in assert_reads_as(bars(count)[["Close", "Volume"]], TRUTH)


@pytest.mark.parametrize(
    ("count", "name"),
    [(5, "Volume"), (13, "Total Volume"), (2, "Cumulative Volume"), (3, "cum_vol"), (2, "累計出来高")],
)
def test_running_totals_are_not_added_up(count, name):
    rows = running(bars(count), name)
    assert "taken as running" in assert_reads_as(rows, TRUTH) + assert_reads_as(rows[::-1], TRUTH)
    assert calibrated(rows, TRUTH, bar_volume="own").volume == pytest.approx(rows[name][count:].mean() * count)


def test_running_totals_may_have_holes_and_corrections():
    rows = running(bars(13))
    rows.iloc[[20, 41], 1] = 0
    rows.iloc[63, 1] *= 2
    assert_reads_as(rows, TRUTH)


def test_volumes_that_rise_from_a_high_start_are_added_up():
    rows = bars(13)[["Close"]].assign(Volume=np.tile(1000 + 100 * np.arange(13), len(TRUTH)))
    assert "--bar-volume running" in assert_reads_as(rows, TRUTH.assign(Volume=20_800))


def test_a_few_bars_that_always_rise_are_told_with_the_flag():
    rows = running(bars(3))
    assert "give --bar-volume running" in told(calibrated(rows, TRUTH))
    assert "running" not in assert_reads_as(rows, TRUTH, bar_volume="running")


@pytest.mark.parametrize("hints", [{}, {"price_column": "VWAP"}])
@pytest.mark.parametrize("vwap", ["VWAP", "So far"])
@pytest.mark.parametrize("volume", ["Volume", "Total"])
def test_the_fixing_is_the_whole_day_s_vwap(volume, vwap, hints):
    every = bars(13)
    rows = every[["Close"]].assign(Volume=every[volume], VWAP=every[vwap])
    settled = quietly(asr_cli.settle, DEAL, rows, start="2024-03-04", date="2024-03-15", **hints)
    assert settled.average == pytest.approx(every["So far"][12::13]["2024-03-04":"2024-03-15"].mean(), rel=1e-9)


@pytest.mark.parametrize("order", [1, -1])
def test_bars_without_times_are_combined_on_request(order):
    rows = bars(7)[["Close", "Volume"]][::order]
    rows.index = rows.index.normalize()
    assert "intraday" in assert_reads_as(rows, TRUTH, **offered(refusal(rows, TRUTH)))


def test_bars_copied_through_the_night_are_left_out():
    rows = bars(13)[["Close", "Volume"]].resample("30min").ffill()
    assert "only copy the bar before" in assert_reads_as(rows, TRUTH)


def test_equal_trades_and_a_bar_at_midnight_are_real():
    trades = bars(13)[["Close", "Volume"]]
    trades = pd.concat([trades.shift(freq=f"{second}s") for second in range(3)]).sort_index()
    assert_reads_as(trades, TRUTH.assign(Volume=3 * TRUTH.Volume))
    early = pd.concat([TRUTH.assign(Volume=500), bars(2)[["Close", "Volume"]]]).sort_index()
    assert_reads_as(early, TRUTH.assign(Volume=TRUTH.Volume + 500))


def test_a_daily_row_is_not_added_to_its_bars():
    rows = pd.concat([TRUTH, bars(7)[["Close", "Volume"]][-21:]]).sort_index()
    assert "daily row" in assert_reads_as(rows, TRUTH)


def test_a_last_day_with_bars_missing_or_empty_is_told():
    rows = bars(7)[["Close", "Volume"]]
    padded = rows.assign(Volume=np.append(rows.Volume[:-2], [0, 0]))
    untimed = rows.set_axis(rows.index.normalize())[:-2]
    for each in (padded, untimed):
        assert "2024-04-16 may be unfinished" in told(calibrated(each, TRUTH, bar_volume="own"))


def test_a_time_may_be_packed_without_seconds():
    rows = bars(4)[["Close", "Volume"]]
    assert_reads_as(rows.set_axis(rows.index.strftime("%Y%m%d%H%M")), TRUTH)


AVERAGED = TRUTH.assign(Turnover=MONEY, Average=VWAP.round(4))


@pytest.mark.parametrize(
    ("rows", "is_vwap"),
    [
        (AVERAGED.rename(columns={"Turnover": "Omzet"}), True),
        (AVERAGED.rename(columns={"Turnover": "Value Traded (SAR)", "Volume": "Volume Traded"}), True),
        (AVERAGED.round({"Volume": -4}), True),
        (AVERAGED.round({"Turnover": -6}), True),
        (AVERAGED["2024-03-04":"2024-03-05"], True),
        (AVERAGED.drop(columns="Turnover"), False),
        (AVERAGED.assign(Average=TRUTH.Close + 0.2), False),
    ],
)
def test_an_average_price_is_proved_or_else_told(rows, is_vwap):
    settled = quietly(asr_cli.settle, DEAL, rows, start="2024-03-04", date="2024-03-05")
    fixings = rows["Average" if is_vwap else "Close"]["2024-03-04":"2024-03-05"]
    assert (settled.average, "'Average'" in told(settled)) == (pytest.approx(fixings.mean()), not is_vwap)


SHARES = pd.concat({"K": TRUTH, "M": walk(1)}, axis=1)
SIDE_BY_SIDE = {
    "merged names": SHARES.swaplevel(axis=1).sort_index(axis=1),
    "merged tickers": SHARES,
    "merged dates": pd.concat({"K": TRUTH, "M": walk(1)}, names=["Ticker"]).swaplevel().sort_index(),
    "merged symbols": pd.concat({"K": TRUTH, "M": walk(1)}, names=["Ticker"]),
    "suffixes": SHARES.set_axis([f"{name}_{ticker}" for ticker, name in SHARES], axis=1),
    "prefixes": SHARES.set_axis([f"{ticker}.{name}" for ticker, name in SHARES], axis=1),
    "tuples": SHARES.set_axis([str(each[::-1]) for each in SHARES], axis=1),
}


@pytest.mark.parametrize("kind", SIDE_BY_SIDE)
def test_several_shares_in_a_workbook_need_a_symbol(tmp_path, kind):
    SIDE_BY_SIDE[kind].to_excel(path := tmp_path / "p.xlsx")
    assert offered(refusal(path, TRUTH)) == {"symbol": "K"}
    assert not assert_reads_as(path, TRUTH, symbol="K") and not assert_reads_as(path, walk(1), symbol="M")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "names", [["Åpning", "Slutt"], ["Åpning", "Slutt", "Adj Close"], ["Slutt", "Åpning", "H", "L"]]
)
def test_the_column_offered_is_the_close(names, order):
    opens = TRUTH.Close.shift().fillna(60) + 0.02
    prices = {"Åpning": opens, "Slutt": TRUTH.Close, "Adj Close": TRUTH.Close * 0.9, "H": opens + 2, "L": opens - 2}
    rows = pd.DataFrame({name: prices[name] for name in names}).assign(Volume=TRUTH.Volume)[::order]
    assert "if it is 'Slutt'" in refusal(rows, TRUTH)


def test_duplicates_do_not_mix_shares_that_have_no_names():
    other = walk(1).assign(Close=lambda rows: rows.Close * 1.3)
    both = pd.concat([TRUTH, other])
    assert_reads_as(both, TRUTH, duplicates="first")
    assert_reads_as(both.sort_index(kind="stable"), other, duplicates="last")
    overlapping = pd.concat([TRUTH, other[30:]])
    assert "would mix them" in refusal(overlapping, TRUTH, duplicates="last")
    assert_reads_as(overlapping, TRUTH, **offered(refusal(overlapping, TRUTH)))
    for keep in (None, "first", "last"):
        assert "Keep one share's" in refusal(both.sample(frac=1, random_state=0).sort_index(), TRUTH, duplicates=keep)


def test_two_adjustments_of_a_share_may_meet_before_the_days_used():
    rows = pd.concat([TRUTH[:30].assign(Close=lambda rows: rows.Close * 1.3), TRUTH[20:]])
    assert_reads_as(rows, TRUTH[20:], duplicates="last")
    assert f"mix them on {TRUTH.index[20].date()}" in refusal(rows, TRUTH[19:], duplicates="last")


def test_duplicates_still_choose_between_corrections():
    drafts = TRUTH[10:30].assign(Close=lambda rows: rows.Close + 0.04)
    assert_reads_as(pd.concat([drafts, TRUTH]), TRUTH, duplicates="last")


def with_volume(name, unit=1, **others):
    return TRUTH[["Close"]].assign(**{name: TRUTH.Volume / unit}, **others)


@pytest.mark.parametrize(
    ("name", "unit"),
    [("Wolumen (tys. szt.)", 1e3), ("Volume (x1000)", 1e3), ("Volume (thousand shares)", 1e3), ("Volume (100s)", 100),
     ("Volume in thousands", 1e3), ("vol_000s", 1e3), ("Volumen (Mio. Stück)", 1e6), ("Volume (1,000s)", 1e3),
     ("Volume (en milliers de titres)", 1e3), ("成交量(万手)", 1e6), ("出来高(百株)", 100), ("成交量(千股)", 1e3),
     ("거래량(만주)", 1e4), ("Volume (shares)", 1), ("成交量(股)", 1), ("成交仟股", 1e3), ("成交張數", 1e3)],
)  # fmt: skip
def test_a_unit_in_the_name_is_applied(name, unit):
    rows = with_volume(name, unit)
    assert not assert_reads_as(rows, TRUTH) and not assert_reads_as(rows, TRUTH, volume_column=3)


@pytest.mark.parametrize("name", ["Aantal (x 1.000)", "Объем (тыс. шт.)"])
def test_a_named_column_keeps_its_unit(name):
    assert not assert_reads_as(with_volume(name, 1000), TRUTH, volume_column=name)


def test_the_largest_float_is_a_missing_volume():
    rows = TRUTH.assign(Volume=TRUTH.Volume.astype(float).mask(TRUTH.index.day == 9, np.finfo(float).max))
    assert calibrated(rows, TRUTH).volume == pytest.approx(TRUTH.Volume[TRUTH.index.day != 9][1:].mean())


def test_a_ticker_is_no_unit():
    rows = pd.DataFrame({"Close_K": TRUTH.Close, "Close_F": 5, "Volume_K": TRUTH.Volume, "Volume_F": 5})
    assert_reads_as(rows, TRUTH, price_column="Close_K", volume_column="Volume_K")
    assert not assert_reads_as(TRUTH.add_suffix("_M"), TRUTH)
    assert not assert_reads_as(TRUTH.add_suffix(" (M)"), TRUTH)


@pytest.mark.parametrize(
    ("above", "unit"),
    [("Danone,Euronext Paris,BN", 1), ("Macy's,NYSE,M", 1), ("Tencent,Board lot,100 shares", 1),
     ("(단위: 원, 주, 백만원)", 1), (",,'000", 1000), ("Unit,EUR,thousands", 1000)],
)  # fmt: skip
def test_a_cell_above_the_name_is_a_unit_only_in_a_row_of_units(tmp_path, above, unit):
    (tmp_path / "p.csv").write_text(f"{above}\n{with_volume('Volume', unit).to_csv()}", encoding="utf-8")
    assert not assert_reads_as(tmp_path / "p.csv", TRUTH)


def test_a_plain_volume_wins_over_a_count_in_millions():
    assert not assert_reads_as(TRUTH.assign(**{"Shares m": 812.5, "Volume (thousand shares)": 1}), TRUTH)


LOTS = with_volume("volume", 100).round(2)
ADJUSTMENT = np.linspace(0.6, 1, len(TRUTH))
NEEDS_A_FLAG = {
    "a thousand or a million": with_volume("Quantidade (mil)", 1000),
    "lots without brackets": with_volume("Volume in lots", 100),
    "money in ten thousands": LOTS.assign(amount=MONEY / 1e4),
    "a turnover of unknown name": LOTS.assign(Omzet=MONEY),
    "a week with a turnover of unknown name": LOTS.assign(Omzet=MONEY.mask(MONEY.index < "2024-04-09")),
    "a close adjusted down": LOTS.assign(amount=MONEY / 0.7),
    "a close adjusted by more and more": LOTS.assign(amount=MONEY / ADJUSTMENT),
    "a close adjusted up": with_volume("成交量", 100, 成交额=MONEY / 12),
    "money beside shares of unknown name": TRUTH.assign(Volume=MONEY, Aantal=TRUTH.Volume),
    "money beside shares named turnover": TRUTH.assign(Volume=MONEY.round(), Umsatz=TRUTH.Volume),
    "money beside lots": TRUTH.assign(Volume=MONEY, Aantal=TRUTH.Volume / 100),
}


@pytest.mark.parametrize("kind", NEEDS_A_FLAG)
def test_a_volume_shown_not_to_be_shares_is_refused_with_its_flags(kind):
    rows = NEEDS_A_FLAG[kind]
    assert not assert_reads_as(rows, TRUTH, **offered(refusal(rows, TRUTH)))


def test_an_adjusted_price_is_checked_by_the_traded_one():
    rows = TRUTH.assign(**{"Adj Close": TRUTH.Close / 40, "Turnover": MONEY})
    assert not assert_reads_as(rows, TRUTH, price_column="Adj Close")
    assert not assert_reads_as(TRUTH.assign(Turnover=MONEY / ADJUSTMENT), TRUTH)
    assert not assert_reads_as(TRUTH.assign(**{"Turnover (GBP)": MONEY / 100}), TRUTH)


@pytest.mark.parametrize(
    ("rows", "hints", "says"),
    [
        (with_volume("成交量", 100).round({"成交量": 0}), {}, "may count lots.*--volume-unit 100"),
        (with_volume("vol", 100, ts_code="600000.SH"), {}, "may count lots.*--volume-unit 100"),
        (LOTS.assign(Turnover=MONEY / 1e4), {}, "pence.*--volume-unit 100"),
        (LOTS.assign(Turnover=MONEY / 12), {}, "8.3. times.*--volume-unit 100"),
        (TRUTH.assign(Volume=TRUTH.Volume // np.where(ADJUSTMENT > 0.95, 100, 1), Turnover=MONEY), {}, "in one unit"),
        (TRUTH.assign(**{"Turnover (INR)": MONEY * 83}), {}, "another currency"),
        (with_volume("Volume", 1000), {}, "has fractions"),
        (with_volume("Volume (tusental)", 1000), {"volume_column": 3}, "unit in its name"),
        (with_volume("Aantal x1000", 1000), {"volume_column": 3}, "unit in its name"),
        (TRUTH.assign(Volume=(TRUTH.Volume * TRUTH.Close).round()), {}, "money"),
        (TRUTH.assign(Volume=MONEY.round()).rename(columns={"Close": "Fechamento"}), {}, "money"),
        (TRUTH[["Close"]].assign(**{"Volume (R$)": MONEY}), {"volume_column": 3}, "money"),
        (TRUTH.assign(Turnover=MONEY), {"volume_column": "Turnover"}, "money.*--volume-column 3"),
    ],
)
def test_a_doubtful_volume_is_told(rows, hints, says):
    assert re.search(says, told(calibrated(rows, TRUTH, **hints)))


@pytest.mark.parametrize(
    ("note", "is_told"),
    [("Volume in thousands", True), ("Prices in EUR; volume ('000)", True), ("单位：手", True), ("(単位:千株)", True),
     ("Note: volumes are shown in millions", True), ("M&T Bank - Price & Volume", False), ("H&M B shares", False),
     ("Nasdaq-100 volume", False), ("Big Lots Inc", False), ("Daily price and volume", False),
     ("Shares outstanding: 812 million", False), ("Turnover in EUR m", False)],
)  # fmt: skip
def test_a_unit_in_a_title_or_a_footnote_is_told(tmp_path, note, is_told):
    for content in (f'"{note}"\nHistory\n\n{TRUTH.to_csv()}', f'{TRUTH.to_csv()}"{note}"\n'):
        (tmp_path / "p.csv").write_text(content, encoding="utf-8")
        assert ("--volume-unit" in assert_reads_as(tmp_path / "p.csv", TRUTH)) == is_told
        assert not assert_reads_as(tmp_path / "p.csv", TRUTH, volume_unit=1)


@pytest.mark.parametrize("level", [1 / 60, 1 / 6, 1, 10 / 6, 100 / 6])
def test_other_columns_raise_no_doubt(level):
    for seed in range(10):
        truth = walk(seed).assign(Close=lambda rows: (rows.Close * level).round(3))
        noise = np.random.default_rng(seed).lognormal(0, 0.03, len(truth))
        others = {"Trades": (truth.Volume * noise) // 100, "Adj Volume": truth.Volume * 10, "Cap": truth.Close * 3e8}
        others |= {"Rate": truth.Volume / 1e6, "Yield": 2 / truth.Close, "Dividend": 0}
        others |= {"Most to spend": truth.Volume * truth.Close / 10, "Volume in m": truth.Volume / 1e6}
        others |= {"turnover": truth.Volume / 3e9}
        assert not assert_reads_as(truth.assign(**others), truth)
