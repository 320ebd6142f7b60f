"""Which rows of a price file are trading days, and on which dates."""

import re

import numpy as np
import pandas as pd
import pytest
from support.price_files import (
    CAIRO,
    DEAL,
    HOLIDAYS,
    NEW_YORK,
    assert_reads_as,
    calibrated,
    quietly,
    refusal,
    told,
    walk,
)

import asr_cli
from asr_cli.market_data.days import spacing
from asr_cli.scenario.calendars import trading_days

PRICE_FILLS = {
    "forward": lambda close: close.ffill(),
    "single precision": lambda close: close.fillna(close.astype("float32").astype(float).ffill()),
    "backward": lambda close: close.bfill(),
    "linear": lambda close: close.interpolate(),
    "linear, rounded": lambda close: close.interpolate().round(2),
    "geometric": lambda close: close.fillna(np.exp(np.log(close).interpolate())),
}


@pytest.mark.parametrize("every", ["D", "B"])
@pytest.mark.parametrize("volume", [0, np.nan])
@pytest.mark.parametrize("fill", PRICE_FILLS)
def test_filled_days_without_volume_are_left_out(fill, volume, every):
    for seed, days in enumerate([NEW_YORK, NEW_YORK, CAIRO][: 3 if every == "D" else 2]):
        rows = (truth := walk(seed, days)).asfreq(every)
        rows = rows.assign(Close=PRICE_FILLS[fill](rows.Close), Volume=rows.Volume.fillna(volume))
        assert "left out" in assert_reads_as(rows, truth)


@pytest.mark.parametrize(
    ("fill", "days"),
    [(fill, NEW_YORK) for fill in ("forward", "single precision", "backward", "linear")]
    + [(fill, CAIRO) for fill in ("forward", "linear")],
)
def test_filled_days_with_filled_volumes_are_left_out(fill, days):
    for seed in range(3):
        truth = walk(seed, days)
        assert "weekend rows" in assert_reads_as(truth.asfreq("D").apply(PRICE_FILLS[fill]), truth)


@pytest.mark.parametrize(
    ("price", "volume"),
    [("linear", "linear"), ("linear", "forward"), ("forward", "linear"), ("forward", "mean"), ("linear", "mean")],
)
def test_filled_holidays_are_left_out_where_weekends_are_not_filled(price, volume):
    fills = PRICE_FILLS | {"mean": lambda column: column.fillna(column.mean())}
    for seed in range(5):
        truth = walk(seed).round({"Volume": -2})
        rows = truth.asfreq("B").apply({"Close": fills[price], "Volume": fills[volume]})
        assert ", ".join(map(str, HOLIDAYS.date)) in assert_reads_as(rows, truth)


def test_weekends_filled_from_the_nearest_day():
    truth = walk()
    rows = truth.resample("D").nearest()
    assert calibrated(rows, truth).volatility == pytest.approx(calibrated(truth, truth).volatility)


def test_a_day_that_a_holiday_was_filled_from_is_no_halt():
    truth, dated = walk(), DEAL | {"days": None, "start": "2024-02-12", "end": "2024-02-27", "calendar": "XNYS"}
    settled = quietly(asr_cli.settle, dated, truth.asfreq("B").bfill(), date="2024-02-27")
    assert settled.average == pytest.approx(truth.Close["2024-02-12":"2024-02-27"].mean())
    assert "halt" not in told(settled)
    halted = truth.copy()
    halted.loc["2024-02-20"] = truth.loc["2024-02-16"]
    assert "halt" in told(quietly(asr_cli.settle, dated, halted.asfreq("B").ffill(), date="2024-02-27"))


def test_weekly_prices_filled_to_every_day_are_told():
    closes = walk().Close.asfreq("B").ffill()[::5].asfreq("B").ffill()
    assert "only once a week" in told(calibrated(closes, closes))


@pytest.mark.parametrize("fill", [*PRICE_FILLS.values(), lambda close: close.interpolate("nearest")])
def test_prices_alone_show_a_filled_weekend(fill):
    truth = walk(days=NEW_YORK[NEW_YORK.slice_indexer("2024-02-20", "2024-03-28")])
    rows = truth.asfreq("D")
    assert "weekend rows" in assert_reads_as(fill(rows.Close), truth, volume_column="none")
    assert "weekend rows" in assert_reads_as(rows.assign(Close=fill(rows.Close)).fillna(3_000_000), truth)


def with_saturdays(truth, volume):
    saturdays = truth[truth.index.day_of_week == 4].shift(freq="D")
    return pd.concat([truth, saturdays.assign(Close=saturdays.Close + 0.03, Volume=volume)]).sort_index()


def test_a_weekend_row_counts_only_if_it_traded():
    truth = walk()
    assert "left out" in assert_reads_as(with_saturdays(truth, 0), truth)
    traded = with_saturdays(truth, 1234)
    assert "over five rows, with weekend rows on 2024-01-06" in assert_reads_as(traded, traded)


def test_an_interpolated_weekend_is_no_day_of_a_deal():
    truth = walk()
    rows = truth.asfreq("D").assign(Close=lambda rows: rows.Close.interpolate()).fillna(0)
    settled = quietly(asr_cli.settle, DEAL, rows, start="2024-03-04", date="2024-03-15")
    assert (settled.day, settled.average) == (10, pytest.approx(truth.Close["2024-03-04":"2024-03-15"].mean()))


@pytest.mark.parametrize("days", [NEW_YORK, CAIRO])
def test_ordinary_rows_are_all_kept_without_a_word(days):
    count = np.arange(len(days))
    straight = pd.DataFrame({"Close": 50 + count / 10, "Volume": 1_000_001 + 1001 * count}, days)
    coarse = [walk(seed, days).assign(Close=lambda rows: rows.Close.round()) for seed in range(10)]
    for truth in (straight, *coarse, *(walk(seed, days) for seed in range(10))):
        assert not assert_reads_as(truth, truth) and not assert_reads_as(truth, truth, volume_column="none")


def test_a_thin_share_may_repeat_both_price_and_volume():
    for seed in range(5):
        rows = walk(seed)
        truth = rows.assign(Close=rows.Close.round(), Volume=(rows.Volume / 1e6).round() * 1000)
        assert (truth.diff() == 0).all(axis=1).any() and not assert_reads_as(truth, truth)


def test_days_that_lack_only_their_volumes_are_kept():
    truth = walk().assign(Close=lambda rows: (rows.Close / 20).round(2))
    truth.iloc[-30:, 1] = np.nan
    by_hand = truth.assign(Close=np.append(truth.Close[:-30], 3 + np.arange(30) / 100))
    assert_reads_as(by_hand, by_hand)
    truth.iloc[-1, 1] = 4e6
    assert_reads_as(truth.assign(High=truth.Close + walk(1).Volume / 1e8, Low=truth.Close - 0.02), truth)


def test_round_numbers_may_rise_evenly():
    closes, volumes = [100, 101.5, 103, 102, 104.5, 101, 102.5, 99], [10, 11, 12, 9, 14, 10, 15, 11]
    truth = pd.DataFrame({"Close": closes, "Volume": np.array(volumes) * 100_000}, NEW_YORK[:8])
    assert not assert_reads_as(truth, truth)
    truth.iloc[3:, 1] += 123
    assert not assert_reads_as(truth, truth)


def test_a_day_with_its_own_price_and_no_volume_is_kept_and_told():
    truth = walk()
    truth.loc["2024-03-06", "Volume"] = 0
    market = calibrated(truth, truth)
    assert market.window_start == NEW_YORK[0].date() and "no volume on 2024-03-06" in told(market)


def test_without_volumes_the_calendars_show_filled_holidays():
    closes = walk().Close.asfreq("B").ffill()
    assert ", ".join(map(str, HOLIDAYS.date)) in told(calibrated(closes, closes))
    unchanged = walk(days=closes.index).Close.mask(closes.index == "2024-03-06").ffill()
    assert not told(calibrated(unchanged, closes))


@pytest.mark.parametrize(
    "thinned",
    [
        lambda rows: rows[::2],
        lambda rows: rows[::3],
        lambda rows: rows[rows.index.day_of_week % 2 == 0],
        lambda rows: rows[rows.index.day_of_week.isin([1, 4])],
        lambda rows: rows[rows.index.day_of_week == 2].asfreq("D").ffill(),
    ],
)
def test_rows_for_only_some_days_are_refused(thinned):
    rows = thinned(walk())
    assert "each row must be one trading day" in refusal(rows, rows[:10])
    with pytest.raises(asr_cli.InputError, match="one trading day"):
        asr_cli.settle(DEAL, rows, start=rows.index[7].date(), date=rows.index[-1].date())


@pytest.mark.parametrize("step", [2, 5])
def test_wider_rows_before_daily_ones_are_refused_with_a_window_that_works(step):
    truth = walk()
    rows = pd.concat([truth[:40:step], truth[40:]])
    window = int(re.search(r"--window (\d+) ", refusal(rows, truth))[1])
    assert window > 12 and not assert_reads_as(rows, truth[-window - 1 :])


def test_a_missing_weekday_in_every_week_is_told():
    rows = walk()[NEW_YORK.day_of_week != 2]
    assert "more than holidays explain" in assert_reads_as(rows, rows)


@pytest.mark.parametrize("calendar", ["XTAE", "XTKS", "XSHG", "XSTO"])
def test_the_thickest_holidays_are_still_daily_rows(calendar):
    days = trading_days(calendar, NEW_YORK[0].date(), NEW_YORK[-1].date())
    assert not spacing.wide_stretch(days, days[0], days[-1])
    assert not any(spacing.too_many_holidays(days[at : at + 64]) for at in range(0, len(days), 5))


def timed(truth, zone, hour, written_in="UTC"):
    moments = (truth.index + pd.Timedelta(hours=hour)).tz_localize(zone)
    return truth.set_axis(moments.tz_convert(written_in) if written_in else moments.tz_convert(None))


@pytest.mark.parametrize(
    ("zone", "hour", "written_in", "given"),
    [
        ("America/New_York", 0, "UTC", "America/Chicago"),
        ("Europe/Paris", 0, "UTC", "Europe/London"),
        ("Asia/Tokyo", 0, "UTC", "America/New_York"),
        ("America/New_York", 16, "UTC", "Asia/Tokyo"),
        ("Asia/Tokyo", 0, "America/New_York", None),
        ("Asia/Tokyo", 0, None, None),
        ("Asia/Shanghai", 0, None, None),
    ],
)
def test_dates_that_a_zone_would_mend_are_told_with_it(zone, hour, written_in, given):
    rows = timed(truth := walk(), zone, hour, written_in)
    better = re.search(r"a day off.*--time-zone (\S+)", told(calibrated(rows, truth, time_zone=given)))[1]
    assert not assert_reads_as(rows, truth, time_zone=better) and not assert_reads_as(rows, truth, time_zone=zone)


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "Asia/Kolkata", "Pacific/Auckland"])
def test_midnights_in_utc_are_told_where_the_weekdays_cannot_show_them(zone):
    short, long = walk()["2024-03-05":"2024-03-08"], walk()["2024-02-20":"2024-03-28"]
    for truth, rows in ((short, short), (long, long.asfreq("D").bfill()), (long, long.asfreq("D").interpolate())):
        assert f"--time-zone {zone}" in told(calibrated(timed(rows, zone, 0), short))
        for written_in in ("UTC", None):
            assert_reads_as(timed(rows, zone, 0, written_in), truth, time_zone=zone)


def test_midnight_utc_shown_in_a_western_zone_is_told():
    rows = timed(truth := walk(), "UTC", 0, "America/New_York")
    assert "--time-zone UTC" in told(calibrated(rows, truth)) and not assert_reads_as(rows, truth, time_zone="UTC")


@pytest.mark.parametrize(("zone", "hour"), [("Asia/Riyadh", 15), ("Asia/Jerusalem", 17.5), ("Asia/Jerusalem", 16)])
def test_the_zone_offered_for_a_week_from_sunday_keeps_its_dates(zone, hour):
    rows = timed(truth := walk(days=CAIRO), zone, hour)
    offered = re.findall(r"Asia/(?:Riyadh|Jerusalem)", refusal(rows, truth))
    assert not assert_reads_as(rows, truth, time_zone=offered[0])


@pytest.mark.parametrize(
    "rows", [walk()[-3:], walk().assign(Volume=lambda rows: rows.Volume.mask(rows.index.day == 9))]
)
def test_a_thin_last_day_is_told_in_a_short_file_and_after_a_hole(rows):
    rows = rows.assign(Volume=rows.Volume.mask(rows.index == NEW_YORK[-1], 90_000))
    assert "2024-04-16 may be unfinished" in told(calibrated(rows, rows))


@pytest.mark.parametrize("hour", [0, 14.5, 15, 17])
@pytest.mark.parametrize("zone", ["Asia/Riyadh", "Africa/Cairo", "Asia/Dhaka"])
def test_a_week_from_sunday_is_no_sign_of_a_wrong_zone(zone, hour):
    truth = walk(days=CAIRO)
    local = timed(truth, zone, hour, zone)
    for rows, given in ((timed(truth, zone, hour), zone), (local, None), (local.tz_localize(None), zone)):
        assert not assert_reads_as(rows, truth, time_zone=given)


@pytest.mark.parametrize(
    "line",
    ["{day:%Y-%m-%d},{close:.2f},{volume}", "{day:%m/%d/%Y},{volume},{close:.2f}", '"{day:%b %d, %Y}",{close},{volume}',
     "XYZ,{day:%Y%m%d},{close},{volume}", "{day:%d.%m.%Y} 17:35,{close},{volume}"],
)  # fmt: skip
def test_a_file_cut_anywhere_in_its_last_row_is_never_silent(tmp_path, line):
    header = "Symbol," * line.startswith("XYZ") + ("Date,Volume,Close" if line.endswith("f}") else "Date,Close,Volume")
    *whole, last = [line.format(day=day, close=close, volume=volume) for day, close, volume in walk().itertuples()]
    for length in range(1 + last.startswith('"'), len(last) + 1):  # a lone quote is a blank line
        (tmp_path / "p.csv").write_text("\n".join([header, *whole, last[:length]]))
        try:
            settled = quietly(asr_cli.calibrate, tmp_path / "p.csv")
        except asr_cli.InputError as error:
            assert length < len(last) and re.search("jumps|not a number", str(error))
        else:
            assert bool(settled.warnings) == (length < len(last)), last[:length]


@pytest.mark.parametrize(
    ("last", "is_told"),
    [("2024-04-1", True), (",61.5,4000000", True), ("Today,61.5,4000000", True), ("16:05,61.5,4000000", True),
     ("Source: the exchange", False), ("Average,61.5,4000000", False), ("52 week high,65,", False), ("241", False)],
)  # fmt: skip
def test_a_last_row_without_its_date_is_in_the_order_s_warnings(asr, write, tmp_path, last, is_told):
    truth = walk()
    (tmp_path / "p.csv").write_text(truth.to_csv(lineterminator="\n") + last + "\n")
    deal = write(**DEAL | {"spot": float(truth.Close["2024-04-11"])})
    (row,) = asr("order", deal, "--prices", "p.csv", "--start", "2024-04-12", "--held", 0, "--format", "json").rows
    assert (row["date"], f"line {len(truth) + 2}" in " ".join(row["warnings"])) == ("2024-04-16", is_told)


@pytest.mark.parametrize("last", ["4/1", "4/17/2024,X", "4/17/2024"])
def test_only_the_last_row_of_several_shares_is_taken_as_cut(tmp_path, last):
    rows = [f"{day.month}/{day.day}/{day.year},XYZ,{close},{volume}" for day, close, volume in walk().itertuples()]
    rows.insert(NEW_YORK.get_loc("2024-04-01"), "3/29/2024,ABC")
    (tmp_path / "p.csv").write_text("\n".join(["Date,Symbol,Close,Volume", *rows, last]))
    assert f"cut short on line {len(rows) + 2}," in assert_reads_as(tmp_path / "p.csv", walk(), symbol="XYZ")


@pytest.mark.parametrize(("label", "is_told"), [("XYZ", True), ("Total", False)])
def test_a_row_of_totals_is_no_day_without_a_date(tmp_path, label, is_told):
    rows = (truth := walk()).reset_index().set_axis(["XYZ"] * len(truth))
    (tmp_path / "p.csv").write_text(f"{rows.to_csv(index_label='Symbol')}{label},,61.5,4000000\n")
    assert ("without a date" in assert_reads_as(tmp_path / "p.csv", truth)) == is_told


@pytest.mark.parametrize("written", ["{roc}/{day:%m/%d}", "{roc}年{day.month}月{day.day}日", "{day:%d/%m}/{buddhist}"])
def test_years_of_other_eras(written):
    truth = walk()
    days = [written.format(day=day, roc=day.year - 1911, buddhist=day.year + 543) for day in truth.index]
    assert not assert_reads_as(truth.set_axis(days), truth)


def test_unknown_dates_are_shown_with_a_form_that_works():
    rows = (truth := walk()).set_axis([f"day {at}" for at in range(len(NEW_YORK))])
    assert re.search(r"line 2: .*day 0 \|.*2021-03-15", refusal(rows, truth))
