"""Blotters, as people save them."""

from datetime import date

import pandas as pd
import pytest

from asr_cli import InputError
from asr_cli.market_data.fills.reader import read_trades
from asr_cli.market_data.hints import Hints

MONDAY, TUESDAY = date(2025, 6, 16), date(2025, 6, 17)
FILLS = [(MONDAY, 1000, 45.5, 3), (MONDAY, 2000, 45.6, 0), (TUESDAY, -500, 46.0, 1.5)]
LAYOUTS = {
    "signed": "date,shares,price,fees\n2025-06-16,1000,45.5,3\n2025-06-16,2000,45.6,\n2025-06-17,-500,46,1.5\n",
    "unnamed side": "date,op,shares,price,fees\n2025-06-16,Buy,1000,45.5,3\n2025-06-16,Buy,2000,45.6,0\n"
    "2025-06-17,Sell,500,46,1.5\n",
    "broker": "Fills\n\nSettlement Date,Trade Date,Side,Order Qty,Filled Qty,Limit Price,Avg Price,Commission,SEC Fee\n"
    "6/19/2025,6/17/2025,SLD,900,500,45,$46.00,-1,-0.5\n"
    '6/18/2025,6/16/2025,BOT,"5,000","1,000",47,$45.50,-2,-1\n6/18/2025,6/16/2025,BOT,"5,000","2,000",47,$45.60,0,0\n'
    'Total,,,,"3,500",,45.6,-3,-1.5\n',
    "FIX": "TransactTime,Side,OrderQty,Price,LastQty,LastPx,Commission\n20250616-09:01:00.250,1,9,47,1000,45.5,3\n"
    "20250616-09:05:10,1,9,47,2000,45.6,0\n20250617-15:00:00.000,2,9,45,500,46,1.5\n",
    "orders, totals and cash": "Date,Level,Venue,Action,Quantity,Price,Fees\n2025-06-16,Order,X,Buy,3000,45.57,3\n"
    "2025-06-16,Trade,X,Buy,1000,45.5,3\n2025-06-16,Trade,Y,Buy,2000,45.6,0\n2025-06-16,Trade,All venues,,3000,,3\n"
    "2025-06-16,Trade,,Interest,,,\n2025-06-17,Trade,Y,Sell,500,46,1.5\n2025-06-17,Trade,Z,Sell,-,-,-\n",
    "decoys": "Date,Type,Name,Quantity,Total shares,Price per share,Total price,Note,Status,Courtage,TTF,"
    "Total commission,Amount excluding fees\n"
    "6/17/2025 as of 6/16/2025,Market Buy,Total SE,1000,1000,45.5,45500,All or None,Filled,2,1,3,9\n"
    "6/16/2025,Limit Buy,TotalEnergies,2000,3000,45.6,91200,,Filled,0,0,0,9\n"
    "6/17/2025,Market Sell,TotalEnergies,500,2500,46,23000,,Filled,1,0.5,1.5,9\n",
    "accountant": "Timestamp;Symbol;Qty;Price;Commission;Tax;Total fees\n16.06.2025 09:31;TOTAL;1.000;45,5;2;1;3\n"
    "16.06.2025 15:00;TOTAL;2.000;45,6;0;0;0\n17.06.2025 10:00;TOTAL;(500);46,0;1;0,5;1,5\n",
}


def fills(blotter):
    return list(zip(blotter.dates, blotter.shares, blotter.prices, blotter.fees, strict=True))


@pytest.fixture
def read(tmp_path):
    def read(text, **hints):
        (tmp_path / "fills.csv").write_text(text)
        return read_trades(tmp_path / "fills.csv", Hints(**hints))

    return read


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_fills(read, layout):
    blotter = read(LAYOUTS[layout])
    assert fills(blotter) == FILLS
    assert not blotter.warnings
    assert [blotter.held_on(day) for day in (date(2025, 6, 13), MONDAY, TUESDAY)] == [0, 3000, 2500]


def test_a_frame_with_dates_as_its_index():
    frame = pd.DataFrame(FILLS, columns=["when", "quantity", "price", "commission"])
    assert fills(read_trades(frame.set_index(pd.DatetimeIndex(frame.pop("when").tolist())))) == FILLS


def test_a_header_alone_holds_nothing(read):
    assert read("date,shares,price\n").held_on(TUESDAY) == 0


def test_one_share_is_chosen_and_cancelled_fills_are_left_out(read):
    text = "date,ticker,qty,price,status\n2025-06-16,A,1,9,done\n2025-06-16,B,20,9,done\n2025-06-16,B,5,9,Cancelled\n"
    with pytest.raises(InputError, match=r"A, B\. Give --symbol A"):
        read(text)
    blotter = read(text, symbol="b")
    assert (blotter.held_on(MONDAY), blotter.lines) == (20, (3,))
    assert "line 4" in blotter.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("settlement date,shares,price\n2025-06-16,1,9", "known to be the date.* --trade-column date=NAME"),
        ("settled,lot,price\n2025-06-16,1,9", "--trade-column date=NAME --trade-column shares=NAME"),
        ("date,qty,qty,price\n05/06/2025,1,1,9", "--trade-column shares=2.* Also.* --date-order"),
        ("date,shares,price,ccy\n2025-06-16,1,9,GBP\n2025-06-16,1,900,GBp", "amounts in GBP and GBp"),
        ("date,shares,price\n2025-06-16,1,€9\n2025-06-16,1,CHF 9", "amounts in CHF and €"),
        ("date,shares,price,ccy,fee,fee ccy\n2025-06-16,1,9,EUR,1,USD", "amounts in EUR and USD"),
        ("date,exectype,lastqty,lastpx\n2025-06-16,F,1,9\n2025-06-16,H,1,9", "line 3: cancels or corrects"),
        ("Datum;Kurs;Volumen (EUR)\n16.06.2025;9;900", "--trade-column shares=NAME"),
        ("date,shares,price\n2025-06-16,#N/A,#N/A", "spreadsheet's error"),
        ("date,shares,price\n2025-06-16T23:17:09Z,1,9", "--time-zone"),
        ("date,shares,price\n2025-06-16,1,9\nsoon,1,9", "line 3: 'soon' in column 'date' is not a date"),
        ("date,shares,price\n2025-06-16,1,9\n2025-06-16,many,9", "line 3: 'many' in column 'shares' is not a number"),
        ("date,shares,price\n2025-06-16,1,9\n2025-06-16,1,000,9", "line 3: has more cells than the 3"),
        ("date,fee,shares,price\n2025-06-16,0,1,9\n2025-06-16,1,9", "line 3: has fewer cells"),
        ("date,side,shares,price\n2025-06-16,Buy,-1,9", "line 2: is a purchase of a negative"),
        ("date,side,shares,price\n2025-06-16,S,-1,9\n2025-06-16,S,1,9", "line 3: is a sale of a positive"),
        ("date,side,shares,price\n2025-06-16,X,1,9", "line 2: .* buy or sell"),
        ("date,shares,price\n2025-06-16,1,9\n,1,9", "line 3: has no date"),
        ("date,side,shares,price\n2025-06-16,,1,9", "line 2: .* buy or sell"),
        ("date,shares,price\n2025-06-16,1,", "line 2: has no positive price"),
        ("date,shares (000s),price\n2025-06-16,1,9", "not in single shares"),
        ("date,shares,price,commission per share\n2025-06-16,1,9,0.01", "is a rate"),
        ("date,shares,price,exec id\n2025-06-16,1,9,a\n2025-06-16,1,9,a", "line 3: repeats the trade of line 2"),
    ],
)
def test_what_would_be_misread_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text + "\n")


@pytest.mark.parametrize(
    "header",
    [
        "Date of purchase;Number of shares purchased;Highest price paid;Volume weighted average price paid per share",
        "Day of transaction;Total daily volume (in number of shares);Low;Daily weighted average purchase price",
        "Jour de la transaction;Volume total journalier (en nombre d'actions);Marché;Prix pondéré moyen journalier",
        "Datum;Anzahl zurückgekaufter Aktien;Börse;Gewichteter Durchschnittskurs (EUR)",
        "Trading day;Total repurchased shares;Total repurchased value;Weighted average price",
    ],
)
def test_a_companys_disclosure(read, header):
    rows = "2025-06-16;1000;46;45.5\n2025-06-17;-;-;-\nAccumulated under the programme;9000;;44\n"
    assert fills(read(f"Transactions in own shares\n{header}\n{rows}")) == [(MONDAY, 1000, 45.5, 0)]


def test_any_column_can_be_named_even_without_a_header(read):
    named = read(
        "Report,XYZ\nWhen,Lot,Paid,Cut\n2025-06-16,10,9,1\n",
        trade_column=("date=When", "shares=2", "price=paid", "fees=Cut"),
    )
    bare = read("2025-06-16,10,9,1\n", trade_column=("date=1", "shares=2", "price=3", "fees=4"))
    assert fills(named) == fills(bare) == [(MONDAY, 10, 9, 1)]


def test_only_a_row_that_calls_itself_a_summary_is_left_out(read):
    by_chance = read("date,issuer,shares,price\n" + "".join(f"2025-06-16,Total SA,{n},9\n" for n in (4, 6, 10)))
    assert by_chance.held_on(MONDAY) == 20 and "equal the rest of their day's" in by_chance.warnings[0]
    weekly = read("date,venue,shares,price\n2025-06-16,X,4,9\n2025-06-17,X,6,9\n2025-06-17,Total for the week,10,9\n")
    assert weekly.held_on(TUESDAY) == 10 and "line 4" in weekly.warnings[0]


def test_a_fill_belongs_to_its_day_at_the_exchange(read):
    text = "time,shares,price\n2025-06-15T23:17:09Z,1,9\n2025-06-16T05:00:00Z,2,9\n2025-06-16T19:30:00-04:00,4,9\n"
    assert read(text, time_zone="Australia/Sydney").dates == (MONDAY, MONDAY, TUESDAY)


def test_beside_another_file_a_flag_settles_only_what_is_in_doubt(read):
    flags = {"decimal": "comma", "date_order": "dmy", "encoding": "cp1250", "sheet": "Prices", "symbol": "XYZ"}
    blotter = read("date,isin,Stück,price\n6/16/2025,FR01,10,45.125\n", are_shared=True, **flags)
    assert fills(blotter) == [(MONDAY, 10, 45.125, 0)] and "does not name XYZ, but FR01" in blotter.warnings[0]
    assert read("date;shares;price\n16.06.2025;10;45,125\n", are_shared=True, **flags).prices == [45.125]


def test_a_fill_without_a_share_among_several_is_refused_and_not_dropped(read):
    text = "date,ticker,qty,price\n2025-06-16,A,1,9\n2025-06-16,B,20,9\n2025-06-16,,300,9\n"
    with pytest.raises(InputError, match="line 4: does not say which share"):
        read(text, symbol="B")
