"""One small history, written in many vendors' ways."""

import math
import re
import statistics
from datetime import date

import pytest
from support.price_layouts import CLOSES, DAYS, LAYOUTS, PLAIN, VOLUMES, table, unix, workbook

import asr_cli
from asr_cli.dates import parse_date
from asr_cli.market_data.hints import Hints
from asr_cli.market_data.reader import read_history


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8", **hints):
        (tmp_path / "prices.csv").write_bytes(text.encode(encoding))
        return read_history(tmp_path / "prices.csv", Hints(**hints), with_volume=True)

    return from_text


def assert_is_the_history(history):
    assert (list(history.dates), list(history.closes), list(history.volumes)) == (DAYS, CLOSES, VOLUMES)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_mean_the_same(read, layout):
    assert_is_the_history(read(LAYOUTS[layout]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_mean_the_same(read, encoding):
    assert_is_the_history(read(LAYOUTS["German"].replace("\n", "\r\n"), encoding))


def test_skipped_rows_are_reported(read):
    assert [row.line for row in read(LAYOUTS["gaps"]).skipped] == [5, 6, 10]


def test_a_row_that_lacks_a_cell_is_not_read_shifted(read):
    history = read(LAYOUTS["adjusted beside"].replace("2021-02-11,1,", "2021-02-11,"))
    assert [row.reason for row in history.skipped] == ["with too few cells"] and len(history.dates) == 4


def test_shares_come_whole_whatever_the_prices_mark(read):
    assert list(read("Date;Close;Volume\n2021-03-01;45.16;227.494\n2021-03-02;45.2;1.000\n").volumes) == [227_494, 1000]


def test_workbooks(tmp_path):
    path = tmp_path / "prices.xlsx"
    workbook(path, "XYZ")
    assert_is_the_history(read_history(path, Hints(), with_volume=True))
    book = workbook(path, "XYZ", "ABC")
    with pytest.raises(asr_cli.InputError, match=r"XYZ, ABC.*--sheet"):
        read_history(path, Hints())
    assert_is_the_history(read_history(path, Hints(sheet="abc"), with_volume=True))
    book["XYZ"]["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(asr_cli.InputError, match="sheet of over"):
        read_history(path, Hints(sheet="XYZ"))


TWO_SHARES = table("Date,Symbol,Close,Volume", lambda d, c, v: f"{d},ABC,5,5\n{d},XYZ,{c},{v}")
SIDE_BY_SIDE = table("Price,Close,Close,Volume,Volume\nTicker,ABC,XYZ,ABC,XYZ", lambda d, c, v: f"{d},5,{c},5,{v}")


@pytest.mark.parametrize(
    ("text", "message", "hints"),
    [
        (PLAIN.partition("\n")[2], "no header.*--columns date,close,volume$", {"columns": "date,close,volume"}),
        (PLAIN.replace("Close", "Koers"), "2 'Koers'.*--price-column", {"price_column": "koers"}),
        (PLAIN.replace("Close", "Adj Close"), "only an adjusted one.*--price-column", {"price_column": "2"}),
        (PLAIN.replace("Volume", "Volume (EUR)"), "share volume.*--volume-column", {"volume_column": "3"}),
        (PLAIN + "2021-02-11,1,1", "line 7: 2021-02-11 has a second price.*--duplicates", {"duplicates": "first"}),
        (PLAIN.replace("Volume", "Volume\n,EUR,EUR"), "share volume.*--volume-column", {"volume_column": "3"}),
        (PLAIN.replace("Close,Volume", "Close SEK,Volume SEK"), "--volume-column", {"volume_column": "3"}),
        (
            PLAIN.replace("Close,", "Adjusted Price,Adjusted "),
            "--price-column",
            {"price_column": "2", "volume_column": "3"},
        ),
        *(
            (
                table("time,close,Volume", lambda d, c, v, h=hours: f"{unix(d, h)},{c},{v}"),
                "--time-zone",
                {"time_zone": zone},
            )
            for hours, zone in (
                (-1, "Australia/Sydney"),
                (-9, "Asia/Tokyo"),
                (15, "Europe/Paris"),
                (25, "America/New_York"),
            )
        ),
        (TWO_SHARES, "second price.*--symbol", {"symbol": "xyz"}),
        (SIDE_BY_SIDE, "columns 2 and 3.*--symbol", {"symbol": "XYZ"}),
        (
            table("From,To,Close,Volume", lambda d, c, v: f"2020-01-01,{d},{c},{v}"),
            "--date-column",
            {"date_column": "To"},
        ),
    ],
)
def test_what_is_open_names_the_flag_that_settles_it(read, text, message, hints):
    with pytest.raises(asr_cli.InputError, match=r"prices\.csv.*" + message):
        read(text)
    assert_is_the_history(read(text, **hints))


@pytest.mark.parametrize("zone", ["Paris", "Europe", "", "../UTC"])
def test_an_unknown_time_zone_is_refused(read, zone):
    with pytest.raises(asr_cli.InputError, match=r"--time-zone.*is not a time zone"):
        read(PLAIN, time_zone=zone)


def test_day_and_month_are_never_guessed(read):
    text = "Date,Close,Volume\n01/03/2021,5,1\n02/03/2021,6,1\n03/03/2021,7,1\n"
    with pytest.raises(asr_cli.InputError, match=r"--date-order dmy \(2021-03-01\) or --date-order mdy \(2021-01-03\)"):
        read(text)
    assert read(text, date_order="mdy").dates[1] == date(2021, 2, 3)


def test_the_decimal_mark_is_never_guessed(read):
    text = "Date;Close;Volume\n2021-03-01;1,234;100\n2021-03-02;1,236;100\n"
    with pytest.raises(asr_cli.InputError, match="--decimal"):
        read(text)
    assert [read(text, decimal=mark).closes[0] for mark in ("comma", "point")] == [1.234, 1234]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1222.25", "1,222.25", "line 3: has more cells"),
        ("1222.25", "12x2", "line 3: '12x2' in column 'Close' is not a number"),
        ("02-10", "02-30", "line 2: '2021-02-30' is not a date"),
        ("02-11", "02-31", "line 3: '2021-02-31' is not a date"),
        (PLAIN, "<html>Too many requests</html>", "has no rows with a date and a price"),
    ],
)
def test_damage_is_refused(read, old, new, message):
    with pytest.raises(asr_cli.InputError, match=re.escape(message)):
        read(PLAIN.replace(old, new))


@pytest.mark.parametrize(
    "text",
    ["2021/3/15", "15.03.2021", "3/15/2021 4:00 PM EST", "Mon, 15 Mar 2021 16:00:00 +0100", "March 15th, 2021",
     "15. März 2021", "lundi 15 mars 2021", "15-Mar-21", "15MAR2021", "Mar 15 2021", "Mon Mar 15 23:00:00 CET 2021",
     "Mon Mar 15 00:00:00 2021"],
)  # fmt: skip
def test_date_spellings(text):
    assert parse_date(text) == date(2021, 3, 15)


def test_calibration_follows_its_definition(asr, tmp_path):
    (tmp_path / "p.csv").write_text(PLAIN.replace("5000000", "0"))
    result = asr("calibrate", "p.csv", "--window", 3, "--date", "2021-02-15", "--format", "json", "--out", "s.yaml")
    daily = statistics.stdev(math.log(CLOSES[day + 1] / CLOSES[day]) for day in range(3))
    (row,) = result.rows
    assert (row["date"], row["price_column"], row["volume_column"]) == ("2021-02-15", "Close", "Volume")
    assert [row[key] for key in ("spot", "volatility", "sigma", "volume")] == pytest.approx(
        [1204, daily * math.sqrt(252), daily * 1204, (3_100_000 + 950_000) / 2]
    )
    assert "not estimated" in result.stderr
    assert asr_cli.load_scenario("s.yaml").problem.dynamics.sigma == pytest.approx(row["sigma"])
    asr("price", "s.yaml")
    assert "shorter --window" in asr("calibrate", "p.csv", status=2).stderr


def test_a_split_inside_the_window_is_named(asr, tmp_path):
    (tmp_path / "p.csv").write_text(PLAIN.replace("1210.5", "8473.5"))
    assert "on 2021-02-11" in asr("calibrate", "p.csv", "--window", 4, status=2).stderr
    assert "on 2021-02-11" in asr("calibrate", "p.csv", "--window", 4, "--allow-jumps").stderr
    assert not asr("calibrate", "p.csv", "--window", 3).stderr
