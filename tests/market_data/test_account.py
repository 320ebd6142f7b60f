"""Every row of a table is used, or set aside for a reason that the user sees."""

import io
import math
import re
import shlex
import zipfile
from statistics import NormalDist

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.chains import EXPIRIES, chain_rows, plain_text

from asr_cli import InputError, inputs
from asr_cli.codes import are_alike, plain_currency
from asr_cli.market_data.fills.reader import read_trades
from asr_cli.market_data.hints import Hints

HEADER = "Date,Symbol,Side,Quantity,Price,Fees"
FILLS = ["2025-06-16,XYZ,Buy,1000,45.5,3", "2025-06-17,XYZ,Buy,2000,45.6,4"]


def read(folder, lines, **hints):
    (path := folder / "fills.csv").write_text("\n".join(lines))
    with inputs.recorded_in(record := inputs.Inputs()):
        blotter = read_trades(path, Hints(ticker="XYZ", **hints))
    return blotter, " ".join(blotter.warnings).replace(str(path), ""), " ".join(record.asides).replace(str(path), "")


@pytest.mark.parametrize(
    ("row", "count"),
    [
        ("2025-06-17,ABC,Buy,500,45.6,1", "1 row of other shares than XYZ (line 4)"),
        ("2025-06-17,US0378331005,Buy,500,200,1", "1 row of other shares"),
        ("Total,,,3000,45.567,7", "1 row of totals (line 4)"),
        (",,,3000,,", "1 row of totals"),
        ("Bought under this programme so far,,,3000,45.567,", "1 row of totals"),
        ("Printed on 2025-06-18 by the back office", "1 row without a quantity or a price"),
        ("2025-06-17,XYZ,Sell,-,-,-", "1 row without a quantity or a price"),
        ("2025-06-17,XYZ,Buy,0,0,0", "1 row with no shares and no fee"),
        (HEADER, "1 row repeating the header"),
    ],
)
def test_what_cannot_matter_is_counted_without_a_warning(tmp_path, row, count):
    blotter, warnings, counts = read(tmp_path, [HEADER, *FILLS, row])
    assert (blotter.shares.sum(), blotter.fees.sum(), warnings) == (3000, 7, "") and count in counts


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("2025-06-17,XYZ.N,Buy,500,45.6,1", "XYZ.N on line 4"),
        ("2025-06-17,XYZ   250919C00045000,Buy,5,1.6,1", "option"),
        ("2025-06-17,XZY,Buy,500,45.6,1", "XZY on line 4"),
        ("2025-06-17,US9841211033,Buy,500,45.6,1", "US9841211033"),
        ("Total since the start,,,12000,45.1,", "12,000 shares on line 4"),
        ("Already reported for this programme,,,9000,45.1,", "9,000 shares on line 4"),
        ("2025-06-17,XYZ,,,,250", "a fee, but no quantity and no price, on line 4"),
        ("Broker's commission,,,,,500", "a fee without a date in 'Fees', on line 4"),
        ("2025-06-17;XYZ;Buy;500;45.6;1", "not in their columns, on line 4"),
    ],
)
def test_what_could_matter_is_named(tmp_path, row, words):
    blotter, warnings, _ = read(tmp_path, [HEADER, *FILLS, row])
    assert blotter.shares.sum() == 3000 and words in warnings


def test_a_warning_of_a_row_waits_for_its_evening(tmp_path):
    blotter, *_ = read(tmp_path, [HEADER, *FILLS, "2025-06-17,XYZ.N,Buy,500,45.6,1"])
    assert not blotter.up_to(blotter.dates[0]).warnings and blotter.up_to(blotter.dates[1]).warnings


def test_totals_may_be_by_week_by_side_or_by_venue(tmp_path):
    rows = ["2025-06-16,A,Buy,100,45", "2025-06-17,B,Buy,250,45", "Subtotal,,,350,45", "2025-06-23,A,Buy,400,45"]
    rows += ["2025-06-24,B,Sell,30,45", "Subtotal,,,370,45", "Total bought,,,750,45", "Total A,,,500,45"]
    assert read(tmp_path, ["Date,Venue,Side,Quantity,Price", *rows])[1] == ""
    assert "750" in read(tmp_path, ["Date,Venue,Side,Quantity,Price", *rows[1:]])[1]


def test_figures_above_the_header_a_second_table_and_a_file_without_fills(tmp_path):
    assert "above its header, on line 1" in read(tmp_path, [FILLS[0], HEADER, FILLS[1]])[1]
    assert "has no fills" in read(tmp_path, [HEADER, "some words,here"])[1]
    with pytest.raises(InputError, match="line 3: starts a second table"):
        read(tmp_path, [HEADER, FILLS[0], "Date,Symbol,Side,Price,Quantity,Fees", "2025-06-17,XYZ,Buy,45,40,4"])
    with pytest.raises(InputError, match=r"'16 June' .* is not a date"):
        read(tmp_path, ["Date\tNumber of shares\tAverage price", "16 June\t1,000\t46.1000"])


@pytest.mark.parametrize("word", ["TradeCancel", "Cancelled", "BUY (Ca.)", "Reversal"])
def test_a_cancelling_row_takes_its_fill_with_it(tmp_path, word):
    rows = ["Date,Kind,Quantity,Price", "2025-06-16,Trade,1000,45.5", "2025-06-16,Trade,700,45.6"]
    blotter, warnings, counts = read(tmp_path, [*rows, f"2025-06-17,{word},-1000,45.5"])
    assert (blotter.shares.tolist(), warnings) == ([700], "") and "2 rows cancelling each other (line 2, 4)" in counts
    assert "cancellation on line 4" in read(tmp_path, [*rows, f"2025-06-17,{word},1000,45.5"])[1]


@pytest.mark.parametrize(
    ("names", "cells", "paid", "words"),
    [
        ("Commission,Broker commission,Clearing commission,Tax", "10,7,3,2", 12, ""),
        ("Charges,Commission,Stamp", "10,7,3", 10, ""),
        ("Commission,Fees", "1,1", 2, ""),
        ("Net commission,SDRT,Amount net of commission", "1,5,45506", 6, ""),
        ("Commission (incl. VAT),Transaction costs", "1,5", 6, ""),
        ("Commission,Broker commission", "10,7", 17, "may include"),
        ("Commission,Total fees", "10,2", 2, "has less in 'Total fees'"),
        ("Commission per share,Tax", "0.01,2", 2, "a fee is left out"),
    ],
)
def test_a_fee_counts_once_and_a_doubt_is_named(tmp_path, names, cells, paid, words):
    blotter, warnings, _ = read(tmp_path, [f"Date,Quantity,Price,{names}", f"2025-06-16,1000,45.5,{cells}"])
    assert blotter.fees.sum() == paid and words in warnings and bool(words) == bool(warnings)


@pytest.mark.parametrize(
    ("name", "cells", "held", "words"),
    [
        ("Cancelled", "N Y", 1000, "cancelled or unfilled orders, on line 3"),
        ("Status", "Filled Storniert", 2000, "status that is not known on line 3"),
        ("Trade ID,Kind", "7,Original 7,Correction", 2000, "identifier and quantity on each of line 2, 3"),
        ("Trade ID,Status", "7,Filled 7,Cancelled", 0, "has no fills"),
        ("Side,Note", "Buy, Sell,Cancel", 0, "has no fills"),
        ("Asset class", "STK SWAP", 2000, "STK, SWAP"),
        ("Symbol", "ABC ABC", 2000, "does not name XYZ, but ABC"),
        ("Levies paid to others", "5 5", 2000, "the figures under 'Levies paid to others'"),
    ],
)
def test_a_column_that_sets_a_row_apart_is_heeded_or_named(tmp_path, name, cells, held, words):
    rows = [f"2025-06-16,1000,45.5,{cell}" for cell in cells.split()]
    blotter, warnings, counts = read(tmp_path, [f"Date,Quantity,Price,{name}", *rows])
    assert blotter.shares.sum() == held and words in warnings + counts


def test_sales_in_their_own_column_or_beside_an_unknown_side_are_refused(tmp_path):
    with pytest.raises(InputError, match="line 2: has a sale in column 'Shares sold'"):
        read(tmp_path, ["Date,Shares bought,Shares sold,Price", "2025-06-16,1000,200,45.5"])
    with pytest.raises(InputError, match="line 4: column 'Operation' does not say buy or sell"):
        read(
            tmp_path, ["Date,Shares,Price,Operation", *(f"2025-06-16,9,45,{word}" for word in ("Buy", "Sell", "Gift"))]
        )


@st.composite
def slips(draw):
    """A firm's blotter with a total, and the same with one row dropped, doubled or given another label."""
    sizes = draw(st.lists(st.integers(1, 9999), min_size=3, max_size=8, unique=True))
    symbols = ["XYZ", "XYZ", *(draw(st.sampled_from(["XYZ", "ABC"])) for _ in sizes[2:])]
    rows = [[f"2025-06-{10 + at}", symbols[at], "Buy", size, 45 + at / 10, 2] for at, size in enumerate(sizes)]
    footer = [["Total", "", "", sum(sizes), "", ""]] * draw(st.booleans())
    at, slip = draw(st.integers(0, len(rows) - 1)), draw(st.sampled_from(["drop", "double", "label"]))
    changed = {"drop": [], "double": [rows[at]] * 2, "label": [list(rows[at])]}[slip]
    if slip == "label":
        labels = [(1, each) for each in ("xyz", "XYZ.N", "ABC", "XYZ", "", "Total")]
        labels += [(2, each) for each in ("Sell", "Total", "Cancel", "", "Order")]
        labels += [(0, each) for each in ("", "Total", "see the note below", "n/a")]
        column, changed[0][column] = draw(st.sampled_from(labels))
    return [*rows[:at], *changed, *rows[at + 1 :]], footer, at + 2, slip == "drop" or slip == "double"


@given(slips())
def test_a_slip_in_one_row_changes_the_holding_as_arithmetic_says_or_is_named(tmp_path_factory, slip):
    rows, footer, line, breaks_total = slip
    lines = [HEADER, *(",".join(map(str, row)) for row in rows + footer)]
    try:
        blotter, warnings, counts = read(tmp_path_factory.getbasetemp(), lines)
    except InputError as error:
        assert f"line {line}:" in str(error)
        return
    used = [row for at, row in enumerate(rows, 2) if at in blotter.lines]
    assert blotter.shares.sum() == sum(row[3] * {"Buy": 1, "Sell": -1}[row[2]] for row in used)
    assert {row[1].upper() for row in used} <= {"XYZ", ""}
    assert len(used) + sum(map(int, re.findall(r"(\d+) rows? ", counts))) == len(lines) - 1
    for at, row in enumerate(rows, 2):
        assert (
            at in blotter.lines or row[1] in ("ABC", "Total") or re.search(rf"line (\d+, )*{at}\b", warnings + counts)
        )
    assert not (footer and breaks_total) or "do not add up" in warnings


def workbook(path, rows):
    book = openpyxl.Workbook()
    book.create_sheet("Notes").append(["words"])
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def test_a_formula_without_its_value_is_refused_only_where_it_is_needed(tmp_path):
    rows = [["Date", "Shares", "Price", "Value"], ["2025-06-16", 1000, 45.5, "=B2*C2"], ["Total", "=SUM(B2:B2)"]]
    with inputs.recorded_in(record := inputs.Inputs()):
        assert read_trades(workbook(tmp_path / "a.xlsx", rows)).shares.tolist() == [1000]
    assert "everything in sheet 'Notes'" in record.asides[0]
    for column in range(3):
        changed = [rows[0], [*rows[1][:column], "=Notes!A1", *rows[1][column + 1 :]]]
        with pytest.raises(InputError, match=f"line 2: has a formula in column '{rows[0][column]}'"):
            read_trades(workbook(tmp_path / "b.xlsx", changed))


def test_a_formula_whose_library_wrote_zero_for_it_is_refused(tmp_path):
    path = workbook(tmp_path / "a.xlsx", [["Date", "Shares", "Price"], ["2025-06-16", "=500*2", 45.5]])
    for value, shares in ((b"1000", 1000), (b"0", None)):
        with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
            for name in old.namelist():
                new.writestr(name, re.sub(rb"</f><v\s*(/>|></v>)", b"</f><v>%s</v>" % value, old.read(name)))
        if shares:
            assert read_trades(tmp_path / "b.xlsx").shares.tolist() == [shares]
        else:
            with pytest.raises(InputError, match="formula"):
                read_trades(tmp_path / "b.xlsx")


@pytest.mark.parametrize("other", ["XYZ.N", "xyz", "NYSE:XYZ", "XYZ US Equity", "XYZl", ".XYZ250919C45", "XYZ."])
def test_tickers_with_one_root_are_alike(other):
    assert are_alike(other, "XYZ") and not are_alike(other, "XY") and not are_alike(other, "ABC.N")


def test_a_currencys_case_counts_only_for_pence():
    assert [plain_currency(each) for each in ("usd", "GBp", "gbx", "gbp")] == ["USD", "GBX", "GBX", "GBP"]


ROWS = chain_rows(strikes=range(80, 125, 5), expiries=EXPIRIES[:1])


def chain(header, cells):
    return "\n".join([f"date,spot,expiry,type,strike,{header}", *(
        f"2025-05-30,100,{expiry},{side},{strike},{cells(strike, bid, ask)}" for expiry, side, strike, bid, ask in ROWS
    )])  # fmt: skip


CHAINS = {
    "two snapshots": chain("bid_1545,ask_1545,bid_1600,ask_1600", lambda _, bid, ask: f"{bid},{ask},{bid},{ask}"),
    "two shares": chain("bid,ask,asset", lambda _, bid, ask: f"{bid},{ask},ABC")
    + chain("", lambda _, bid, ask: f"{2 * bid},{2 * ask},XYZ").partition("strike,")[2],
    "thousandths": re.sub(r"(call|put),(\d+)", r"\1,\g<2>000", plain_text(ROWS)),
    "two days": plain_text(ROWS) + plain_text(ROWS, date="2025-05-29").partition("\n")[2],
    "roots of one share": chain(
        "bid,ask,root,ticker", lambda at, bid, ask: f"{bid},{ask},{'XA' if at < 100 else 'XB'},X"
    ),
}


@pytest.mark.parametrize("name", CHAINS)
def test_following_a_refusals_advice_reads_a_chain(asr, tmp_path, name):
    (tmp_path / "chain.csv").write_text(CHAINS[name])
    words = ["smile", "chain.csv", "--rate", "5%", "--format", "json"]
    if name != "roots of one share":
        advice = re.search(r"Give ((?:--[\w-]+ [^\s,]+ ?)+)", asr(*words, status=2).stderr)[1]
        words += shlex.split(advice.rstrip(". \n"))
    assert asr(*words).rows[0]["volatility_100"] == pytest.approx(0.3, abs=0.003)


def test_stale_quotes_do_not_hide_that_options_are_european(asr, tmp_path):
    rows = []
    for strike in range(60, 145, 4):
        forward, years = 100 * math.exp(0.08 * 384 / 365), 384 / 365
        high = math.log(forward / strike) / (deviation := 0.2 * math.sqrt(years)) + deviation / 2
        call = (forward * NormalDist().cdf(high) - strike * NormalDist().cdf(high - deviation)) * 100 / forward
        for side, price in (("call", call + 6 * (strike < 70)), ("put", call - 100 + strike * 100 / forward)):
            rows.append(("2026-06-18", side, strike, round(max(price - 0.03, 0), 2), round(price + 0.03, 2)))
    (tmp_path / "chain.csv").write_text(plain_text(rows))
    assert "--exercise european" in asr("smile", "chain.csv", "--rate", "8%").stderr
    (tmp_path / "chain.csv").write_text(plain_text(rows).replace("call", "CE").replace("put", "PE"))
    (row,) = asr("smile", "chain.csv", "--rate", "8%", "--format", "json").rows
    assert row["volatility_100"] == pytest.approx(0.2, abs=0.001) and "european" not in str(row["warnings"])
