"""Files that look like daily prices and would give a wrong number if taken as written."""

import bz2
import gzip
import io
import json
import lzma
import math
import re
import shlex
import statistics
import zipfile
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from support.scenarios import SMALL

import asr_cli
from asr_cli.dates import parse_date
from asr_cli.desk.deal import Deal
from asr_cli.market_data import calibration
from asr_cli.market_data.formats import archives
from asr_cli.market_data.hints import Hints
from asr_cli.market_data.reader import read_history

EVERY_DAY = [date(2024, 3, 4) + timedelta(days) for days in range(40)]  # the clocks change in America, then Europe
DAYS = [day for day in EVERY_DAY if day.weekday() < 5]
SUNDAY_DAYS = [day - timedelta(1) for day in DAYS]
CLOSES = [round(62 + 2 * math.sin(1.7 * at) + at / 10, 2) for at in range(len(DAYS))]
VOLUMES = [1_200_000 + 130_000 * (7 * at % 11) for at in range(len(DAYS))]
VWAPS = [round(close + 0.11, 2) for close in CLOSES]
ROWS = list(zip(DAYS, CLOSES, VOLUMES, strict=True))
DEAL = SMALL | {"spot": 62, "early_delivery": []}
DATED = DEAL | {"days": None, "start": "2024-03-05", "end": "2024-03-18", "calendar": "XPAR"}


def text(rows=ROWS, header="Date,Close,Volume"):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]).lstrip() + "\n"


def stamped(stamp, days=DAYS):
    return text(zip(map(stamp, days), CLOSES, VOLUMES, strict=True))


def in_utc(zone, hour, minute=0):
    return lambda day: datetime.combine(day, time(hour, minute), ZoneInfo(zone)).astimezone(UTC)


@pytest.fixture
def path(tmp_path):
    def save(content):
        (tmp_path / "p.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "p.csv"

    return save


@pytest.fixture
def read(path):
    return lambda content, **hints: read_history(path(content), Hints(**hints), with_volume=True)


@pytest.fixture
def for_deal(path):
    return lambda content, **hints: read_history(path(content), Hints(**hints), with_vwap=True)


def warnings_of(history):
    return " ".join(calibration.calibrate(history, None, len(history.dates) - 1, False).warnings)


def tonight(history, terms=DEAL, asked=None):
    return Deal.of(asr_cli.load_scenario(terms), history, DAYS[1]).on(asked)


def assert_is_right(history, days=DAYS):
    assert (list(history.dates), list(history.closes), list(history.volumes)) == (days, CLOSES, VOLUMES)


def filled(days, volume):
    rows = {day: (day, close, traded) for day, close, traded in zip(days, CLOSES, VOLUMES, strict=True)}
    for day in (days[0] + timedelta(count) for count in range(42)):
        rows.setdefault(day, None)
        rows[day] = rows[day] or (day, rows[day - timedelta(1)][1], volume(rows[day - timedelta(1)][2]))
    return sorted(rows.values())


@pytest.mark.parametrize("days", [DAYS, SUNDAY_DAYS])
@pytest.mark.parametrize("volume", [lambda _: 0, lambda _: "", lambda before: before])
def test_filled_weekends_are_left_out(read, days, volume):
    rows = filled(days, volume)
    assert_is_right(history := read(text(rows)), days)
    assert "weekend rows" in warnings_of(history)
    assert list(read(text([row[:2] for row in rows], "Date,Close"), volume_column="none").dates) == days


def test_an_unchanged_price_is_still_a_trading_day(read):
    closes = [*CLOSES[:5], CLOSES[4], *CLOSES[6:]]
    for days in (DAYS, SUNDAY_DAYS):
        for hints in ({}, {"volume_column": "none"}):
            history = read(text(zip(days, closes, VOLUMES, strict=True)), **hints)
            assert list(history.dates) == days and not warnings_of(history)


def idle(at, volume=0, count=None):
    return [*ROWS[:at], (DAYS[at], CLOSES[at - 1], volume), *ROWS[at + 1 : count]]


@pytest.mark.parametrize("volume", [0, "", VOLUMES[2]])
def test_a_filled_holiday_is_no_day_unless_the_calendar_has_it(for_deal, volume):
    history = for_deal(text(idle(3, volume, 7)))
    counted, dated = tonight(history), tonight(history, DATED)
    assert (counted.state.day, dated.state.day) == (5, 6)
    assert "2024-03-07" in counted.warnings[0] and tonight(history, DATED, DAYS[3]).fixing == CLOSES[2]
    assert re.search("2024-03-07.*halt.*notices", dated.warnings[0])
    assert not tonight(history, DATED | {"excluded_dates": "2024-03-07"}).warnings


def test_without_volumes_a_filled_holiday_is_told(read):
    rows = [(day, close if day != DAYS[3] else CLOSES[2]) for day, close, _ in filled(DAYS, int)]
    assert "repeats the price on 2024-03-07" in warnings_of(read(text(rows, "Date,Close"), volume_column="none"))
    ranges = [(day, close, close + 1, close - 1) for day, close, _ in idle(3)]
    assert DAYS[3] not in read(text(ranges, "Date,Close,High,Low"), volume_column="none").dates


def test_a_halt_may_end_the_file_and_lack_a_vwap(for_deal):
    rows = [(*row, vwap if row[2] else "") for row, vwap in zip(idle(10, count=11), VWAPS, strict=False)]
    history = for_deal(text(rows, "Date,Close,Volume,VWAP"))
    assert tonight(history, DATED).state.day == 10
    real = Deal.of(asr_cli.load_scenario(DATED), history).fixings(None)
    assert list(real.prices[-2:]) == [VWAPS[9], CLOSES[9]]
    assert "halt" in real.warnings[0] and "excluded_dates" not in real.warnings[0]


def bars(stamp, hours=(10, 12, 15)):
    parts = ((0.5, 0.1), (0.2, 0.3), (0, 0.6))
    return [
        (stamp(day, hour), round(close + above, 2), round(volume * share), round(close + above + 1, 2))
        for day, close, volume in ROWS
        for hour, (above, share) in zip(hours, parts, strict=True)
    ]


BARS = "Date,Close,Volume,VWAP"


@pytest.mark.parametrize(
    ("content", "hints"),
    [
        (text(bars(lambda day, hour: f"{day} {hour}:00")[::-1], BARS), {"duplicates": "last"}),
        (text(bars(lambda day, hour: f"{day:%m/%d/%Y} {time(hour):%I:%M %p}"), BARS), {}),
        (text(bars(lambda day, hour: f"{day},{hour}:30"), "Date,Time,Close,Volume,VWAP"), {}),
        (text(bars(lambda day, hour: f"{day:%Y%m%d},{hour}0000"), "<DATE>,<TIME>,<CLOSE>,<VOL>,<VWAP>"), {}),
        (text(bars(lambda day, hour: in_utc("America/New_York", hour)(day)), BARS), {}),
        (text(bars(lambda day, hour: in_utc("Australia/Sydney", hour)(day)), BARS), {"time_zone": "Australia/Sydney"}),
    ],
)
def test_intraday_bars_are_combined(read, for_deal, content, hints):
    assert_is_right(history := read(content, **hints))
    assert len(history.warnings) == 1 and "intraday" in history.warnings[0] and not history.unfinished
    for more in ({}, {"price_column": "VWAP"})[: 2 - ("<" in content)]:
        weighted = for_deal(content, **hints | more)
        assert weighted.has_vwaps and list(weighted.fixings) == pytest.approx([close + 1.11 for close in CLOSES])


def test_intraday_vwaps_need_volumes(for_deal):
    history = for_deal(text(bars(lambda day, hour: f"{day} {hour}:00"), BARS), volume_column="none")
    assert not history.has_vwaps and list(history.fixings) == CLOSES


@pytest.mark.parametrize(("step", "name"), [(7, "weekly"), (30, "monthly"), (91, "quarterly")])
def test_longer_bars_are_refused_by_name(read, step, name):
    history = read(stamped(lambda day: DAYS[0] + timedelta(step * DAYS.index(day))))
    for use in (warnings_of, tonight, lambda each: tonight(each, DATED)):
        with pytest.raises(asr_cli.InputError, match=name):
            use(history)


@pytest.mark.parametrize("zone", ["Europe/Paris", "Europe/London", "Asia/Kolkata", "Asia/Tokyo", "Pacific/Auckland"])
def test_local_midnight_in_utc_needs_the_zone(read, zone):
    content = stamped(lambda day: in_utc(zone, 0)(day).isoformat().replace("+00:00", "Z"))
    with pytest.raises(asr_cli.InputError, match=f"--time-zone {zone}"):
        read(content)
    assert_is_right(history := read(content, time_zone=zone))
    assert not warnings_of(history)


@pytest.mark.parametrize(
    ("stamp", "hints"),
    [
        (in_utc("America/New_York", 0), {}),
        (in_utc("America/New_York", 16), {}),
        (in_utc("Europe/Paris", 17, 30), {}),
        (in_utc("Europe/Paris", 17, 30), {"time_zone": "Europe/Paris"}),
        (in_utc("UTC", 0), {"time_zone": "America/New_York"}),
        (lambda day: f"{day}T00:00:00+09:00", {}),
        (lambda day: f"{day}T23:59:59Z", {}),
    ],
)
def test_other_stamps_keep_their_dates(read, stamp, hints):
    assert_is_right(history := read(stamped(stamp), **hints))
    assert not warnings_of(history) and not read("\n".join(stamped(stamp).split("\n")[:7]), **hints).unfinished


@pytest.mark.parametrize("last", ["{} 11:02:41,63,1500000", "{},63,40000", "{},,", "{}", "{},{},0"])
def test_a_doubtful_last_row_is_in_the_warnings(read, for_deal, last):
    content = text(ROWS[:7]) + last.format(DAYS[7], CLOSES[6])
    history = for_deal(content)
    path = Deal.of(asr_cli.load_scenario(DATED), history).fixings(None)
    for told in (warnings_of(read(content)), *tonight(history).warnings, *path.warnings):
        assert str(DAYS[7]) in told
    assert tonight(history).warnings and path.warnings
    assert not tonight(history, asked=DAYS[6]).warnings


def test_an_unfinished_intraday_day_is_told(read):
    assert "unfinished" in warnings_of(read(text(bars(lambda day, hour: f"{day} {hour}:00")[:-1], BARS)))


def with_turnover(lot=1, money=1, header="Date,Close,Volume,Turnover"):
    rows = zip(ROWS, VWAPS, strict=True)
    return text([(d, c, v // lot, round(v * vwap / money, 2)) for (d, c, v), vwap in rows], header)


@pytest.mark.parametrize("money", [1, 100, 1e3, 1e5, 1e7])
def test_a_turnover_in_other_units_is_no_fault(read, money):
    assert_is_right(history := read(with_turnover(money=money)))
    assert not history.warnings


def test_a_volume_unit_against_the_turnover_is_told(read):
    assert "--volume-unit 100 is used" in read(with_turnover(), volume_unit="100").warnings[0]


@pytest.mark.parametrize(("shift", "is_vwap"), [(0, True), (0.15, False)])
def test_an_average_price_is_the_vwap_if_the_turnover_agrees(for_deal, shift, is_vwap):
    rows = [(d, c, round(w + shift, 2), v, round(v * w / 1e5, 2)) for (d, c, v), w in zip(ROWS, VWAPS, strict=True)]
    content = text(rows, "Date,Close,Avg Price,Volume,Turnover")
    assert (for_deal(content).has_vwaps, list(for_deal(content).fixings)) == (is_vwap, VWAPS if is_vwap else CLOSES)
    assert for_deal(content, price_column="Avg Price").has_vwaps == is_vwap
    assert not for_deal(content, price_column="Close").has_vwaps


@pytest.mark.parametrize(
    "header",
    ["Fecha,Cierre,Volumen", "Data,Chiusura,Volumi", "Data,Fechamento,Quantidade", "Data,Zamknięcie,Wolumen",
     "交易日期,收盤價(元),成交股數", "日付,終値（円）,出来高（株）", "날짜,종가(원),거래량(주)",
     "Date,\"('Close', 'X Y')\",\"('Volume', 'X Y')\"", "('Date', ''),('X', 'Close'),('X', 'Volume')"],
)  # fmt: skip
def test_names(read, header):
    assert_is_right(history := read(text(header=header)))
    assert history.price_column in header and history.price_column[0] in header.split(",", 1)[1]
    assert_is_right(read(text(header=header), price_column=history.price_column))


@pytest.mark.parametrize(
    "written",
    ["2024年3月5日", "2024년 3월 5일", "2024. 3. 5.", "5 de marzo de 2024", "5 marca 2024", "20240305 093000"],
)
def test_dates_in_other_languages(written):
    assert parse_date(written) == date(2024, 3, 5)


@pytest.mark.parametrize("ticker", ["DIA", "LOW", "CODE"])
def test_a_ticker_may_be_a_column_name(read, ticker):
    assert_is_right(read(text(header=f"Price,Close,Volume\nTicker,{ticker},{ticker}\nDate,,")))


def packed(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


RECORDS = [{"date": str(day), "close": close, "volume": volume} for day, close, volume in ROWS]
FRAME = pd.DataFrame(RECORDS).astype({"date": "datetime64[ns]"}).set_index("date")
SECONDS = [int(in_utc("UTC", 0)(day).timestamp()) for day in DAYS]
CONTAINERS = {
    "records": json.dumps(RECORDS, indent=1),
    "nested": json.dumps({"status": "ok", "result": {"symbol": "X", "asof": "2024-05-01", "n": 30, "rows": RECORDS}}),
    "beside dividends": json.dumps({"dividends": [{"date": "2024-03-05", "paid": 1}], "prices": RECORDS}),
    "lines": "\n".join(map(json.dumps, RECORDS)),
    "by date": json.dumps({"Series": {str(d): {"4. close": str(c), "5. volume": str(v)} for d, c, v in ROWS}}),
    "letters": json.dumps(
        [{"T": "X", "c": c, "v": v, "t": t * 1000} for (_, c, v), t in zip(ROWS, SECONDS, strict=True)]
    ),
    "lists": json.dumps({"s": "ok", "t": SECONDS, "c": CLOSES, "v": VOLUMES}),
    **{each: FRAME.to_json(orient=each, date_format="iso") for each in ("columns", "index", "split", "table")},
    "chart": json.dumps({"result": [{"timestamp": SECONDS, "in": {"quote": [{"close": CLOSES, "volume": VOLUMES}]}}]}),
    "full-width digits": text().replace("1", "１"),
    "gzip": gzip.compress(json.dumps(RECORDS).encode()),
    "zip": packed(**{"a/p.csv": text(), "__MACOSX/a/._p.csv": "x", "README.txt": "x"}),
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_containers(read, kind):
    assert_is_right(read(CONTAINERS[kind]))


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: packed(p=data)])
def test_archives_are_limited_and_checked(read, monkeypatch, pack):
    with pytest.raises(asr_cli.InputError, match="damaged"):
        read(pack(text().encode())[:-30])
    monkeypatch.setattr(archives, "MAX_BYTES", 100)
    with pytest.raises(asr_cli.InputError, match="unpacks to over"):
        read(pack(text().encode()))


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_other_archives_are_named(read, pack):
    with pytest.raises(asr_cli.InputError, match="Unpack it first"):
        read(pack(text().encode()))


def test_a_filtered_workbook_that_counts_from_1904(read):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.epoch, book.active.auto_filter.ref = CALENDAR_MAC_1904, "A1:Z1048576"
    for row in [("Date", "Close", "Volume"), *(((d - date(1904, 1, 1)).days, c, v) for d, c, v in ROWS)]:
        book.active.append(row)
    book.save(data)
    assert_is_right(read(data.getvalue()))


def two_shares(header, first="A 'B' C", second="XYZ"):
    return text([row for d, c, v in ROWS for row in ((d, first, c, v), (d, second, 5, 600519))], header)


NEEDS_FLAGS = {
    "lots": with_turnover(100),
    "lots of 1000": with_turnover(1000),
    "lots, money in thousands": with_turnover(100, 1e3),
    "lots, money in lakhs": with_turnover(100, 1e5, "Date,Close,Volume,Turnover (Rs. Lakhs)"),
    "lots, money in ten thousands": with_turnover(100, 1e4, "日期,收盘,成交量,成交额"),
    "lots, prices in pence": with_turnover(100, 100, "Date,Close (GBX),Volume,Turnover (GBP)"),
    "lots by name": text([(d, c, v // 100) for d, c, v in ROWS], "Date,Close,Volume (lots)"),
    "Sydney's bars": text(bars(lambda day, hour: in_utc("Australia/Sydney", hour)(day)), BARS),
    "midnight without its zone": stamped(lambda day: in_utc("Europe/Paris", 0)(day).replace(tzinfo=None)),
    "two shares": two_shares("Date,Name,Close,Volume"),
    "two codes": two_shares("Date,Code,Close,Volume", 600519, 600520),
    "two shares in JSON": json.dumps({"ABC": RECORDS, "XYZ": [each | {"close": 5} for each in RECORDS]}),
    "tuples": text(
        [(d, c, 5, v, 5) for d, c, v in ROWS], "Date,('Close', 'A'),('Close', 'B'),('Volume', 'A'),('Volume', 'B')"
    ),
    "two files": packed(**{"my share.csv": text(), "other.csv": "x"}),
    "no header": text([(d, "17:30", c - 0.2, c + 1, c - 1, c, v // 700, v, v * c) for d, c, v in ROWS], ""),
    "no header, Unix times": text(zip(SECONDS, CLOSES, VOLUMES, strict=True), ""),
    "all at once": text(
        [(in_utc("Asia/Tokyo", 0)(d), c, v // 100, c * v) for d, c, v in ROWS], "Dag,Slot,Aantal,Turnover"
    ),
    "Japanese": text(header="日付,終値,出来高").encode("shift_jis"),
    "Chinese": text(header="日期,收盘价,成交量").encode("gbk"),
    "Taiwanese": text(header="日期,收盤價,成交股數").encode("big5"),
    "Korean": text(header="일자,종가,거래량").encode("euc_kr"),
    "Polish": text(header="Data,Zamknięcie,Wolumen").encode("cp1250"),
    "Russian": text(header="Дата,Цена,Объем").encode("cp1251"),
}


@pytest.mark.parametrize("kind", NEEDS_FLAGS)
def test_the_flags_of_one_refusal_work_as_printed(asr, path, kind):
    words = ("calibrate", path(NEEDS_FLAGS[kind]), "--window", len(DAYS) - 1, "--format", "json")
    refusal = asr(*words, status=2).stderr
    flags = re.findall(r"""(?:Give|zone:|that is) (--[a-z-]+ (?:'[^']*'|"[^"]*"|\S)+)""", refusal)
    (row,) = asr(*words, *shlex.split(" ".join(flags))).rows
    daily = statistics.stdev(math.log(after / before) for before, after in pairwise(CLOSES))
    assert (row["date"], row["spot"]) == (str(DAYS[-1]), CLOSES[-1])
    assert (row["volatility"], row["volume"]) == pytest.approx((daily * math.sqrt(252), statistics.mean(VOLUMES[1:])))


@pytest.mark.parametrize("header", ["Date,Ticker,Close,Volume", "Date,Wer,Close,Volume"])
def test_duplicates_do_not_mix_shares(read, header):
    with pytest.raises(asr_cli.InputError, match="--symbol"):
        read(two_shares(header), duplicates="last")


def test_the_new_flags_are_keywords(path):
    lots = path(with_turnover(100, header="日付,終値,出来高,売買代金").encode("shift_jis"))
    assert asr_cli.calibrate(lots, window=2, volume_unit=100, encoding="sjis").volume == statistics.mean(VOLUMES[-2:])
    for hint in ({"volume_unit": 0}, {"encoding": "zip"}):
        with pytest.raises(asr_cli.InputError, match=r"^--"):
            asr_cli.calibrate(lots, **hint)


@pytest.mark.parametrize(("gone", "may_exclude"), [(0, False), (1, False), (4, True), (10, False)])
def test_only_a_day_that_can_be_excluded_is_offered(for_deal, gone, may_exclude):
    with pytest.raises(asr_cli.InputError, match=str(DAYS[gone])) as refusal:
        tonight(for_deal(text(ROWS[:gone] + ROWS[gone + 1 :])), DATED)
    assert ("excluded_dates" in str(refusal.value)) == may_exclude


def test_a_long_holiday_is_no_hole(read):
    def around(before, after):
        return read(text([(day, *row[1:]) for day, row in zip([*before, *after], ROWS, strict=False)]))

    shanghai = [date(2023, 9, day) for day in (25, 26, 27, 28)]
    assert not warnings_of(around(shanghai, [date(2023, 10, 9), date(2023, 10, 10)]))
    assert "no rows between" in warnings_of(around(DAYS[:4], DAYS[9:12]))
    start = date(2023, 10, 9)
    assert Deal.of(asr_cli.load_scenario(DEAL), around(shanghai, []), start).on().state.day == 0
