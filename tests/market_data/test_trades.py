"""Blotters, as people save them."""

from datetime import date

import pandas as pd
import pytest

from asr_cli import InputError
from asr_cli.market_data.hints import Hints
from asr_cli.market_data.trades import read_trades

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
        ("settlement date,shares,price\n2025-06-16,1,9", "no header that names a trade date"),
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
