"""A chain is read in every layout, and gives back the smile that its American quotes were made from."""

import datetime
import io
import json
import math

import pandas as pd
import pytest
from support.chains import EXPIRIES, TODAY, chain_rows, known_volatility, plain_text

import asr_cli

pytestmark = pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")
RATE = 0.05
TENTH_OF_A_POINT = 0.001


@pytest.fixture(scope="module")
def rows():
    return chain_rows()


@pytest.fixture
def fit(tmp_path):
    def run(text, **options):
        (tmp_path / "chain.csv").write_text(text)
        return asr_cli.smile(tmp_path / "chain.csv", **{"rate": RATE} | options)

    return run


def assert_known(smiles, within=TENTH_OF_A_POINT):
    assert [(each.expiry, each.date, each.spot) for each in smiles] == [(expiry, TODAY, 100) for expiry in EXPIRIES]
    for each in smiles:
        found = [each.volatility_90, each.volatility_100, each.volatility_110]
        assert found == pytest.approx([known_volatility(strike) for strike in (0.9, 1, 1.1)], abs=within)


def symbol(expiry, side, strike, root="XYZ"):
    return f"{root}{expiry:%y%m%d}{side[0].upper()}{strike * 1000:08d}"


def symbols_only(rows, root="XYZ"):
    """As yfinance gives them, downloaded on a Sunday."""
    lines = [f"{symbol(*row[:3], root)},{TODAY} 19:59:00+00:00,{row[3]},{row[4]},100,2025-06-01\n" for row in rows]
    return "contractSymbol,lastTradeDate,bid,ask,stockPrice,date\n" + "".join(lines)


def side_by_side(rows, header, sides=("call", "put")):
    quotes = {row[:3]: f"{row[3]},{row[4]}" for row in rows}
    lines = [
        f"{expiry:%a %b %d %Y},{quotes[expiry, sides[0], strike]},{strike},{quotes[expiry, sides[1], strike]}"
        for expiry, side, strike in quotes
        if side == "call"
    ]
    return "\n".join(["XYZ Inc,Last: 100,Change: 1", '"Date: May 30, 2025 at 4:15 PM EDT",Bid: 0', header, *lines])


def by_side(rows):
    tables = {"calls": [], "puts": []}
    for expiry, side, strike, bid, ask in rows:
        quote = {"expiration": str(expiry), "strike": strike, "bid": bid, "ask": ask, "spot": 100, "asOf": str(TODAY)}
        tables[f"{side}s"].append(quote)
    return json.dumps(tables)


LAYOUTS = {
    "plain": plain_text,
    "semicolons": lambda rows: plain_text(rows).replace(",", ";").replace(".", ","),
    "symbols": symbols_only,
    "unnamed sides": lambda rows: side_by_side(rows, "Expiration Date,Bid,Ask,Strike,Bid,Ask"),
    "puts first": lambda rows: side_by_side(rows, "Expiration Date,Bid,Ask,Strike,Bid,Ask", ("put", "call")),
    "named sides": lambda rows: side_by_side(rows, "[EXPIRE_DATE],[C_BID],callAsk,Strike Price,Put Bid,putask"),
    "json": by_side,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_known_smile(fit, rows, layout):
    assert_known(fit(LAYOUTS[layout](rows)))


def test_a_frame_and_a_workbook_with_another_sheet(rows, tmp_path):
    frame = pd.read_csv(io.StringIO(plain_text(rows)), parse_dates=["date", "expiry"])
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        frame[["date", "spot"]].to_excel(book, sheet_name="Prices")
        frame.to_excel(book, sheet_name="Options")
    assert_known(asr_cli.smile(frame, rate=RATE))
    assert_known(asr_cli.smile(tmp_path / "book.xlsx", rate="5%"))


def test_dividends_show_in_the_forwards_and_leave_the_smile(fit):
    dividends = [(0.12 + quarter / 4, 0.012) for quarter in range(4)]
    smiles = fit(plain_text(chain_rows(dividends=dividends)))
    assert_known(smiles, within=2 * TENTH_OF_A_POINT)
    for each in smiles:
        years = (each.expiry - TODAY).days / 365
        forward = 100 * math.exp(RATE * years) * math.prod(1 - part for when, part in dividends if when < years)
        assert each.forward == pytest.approx(forward, rel=3e-3)  # the days of the dividends are not known


def test_a_high_borrow_is_not_taken_for_dividends(fit):
    accruals = [(day / 200, 0.001) for day in range(1, 220)]  # 20% a year
    assert_known(fit(plain_text(chain_rows(dividends=accruals))), within=2 * TENTH_OF_A_POINT)


def test_an_empty_cell_does_not_hide_the_spot(fit, rows):
    assert_known(fit(plain_text(rows).replace(",100,", ",,", 1)))


def test_bad_quotes_are_counted_and_change_nothing(fit, rows):
    faults = {110: (0, 0), 115: (9, 8), 120: (1, 9), 125: (9, 9.1)}
    damaged = [(*row[:3], *faults.get(row[2], row[3:])) if row[:2] == (EXPIRIES[2], "call") else row for row in rows]
    smiles = fit(plain_text([row for row in damaged if row[3] > 0.03 or row[4] == 0]))
    assert_known(smiles)
    assert smiles[2].left_out == len(faults)
    assert all(f"1 {fault}" in smiles[0].warnings[0] for fault in ("empty", "crossed", "very wide", "far from the fit"))


def test_nothing_is_extrapolated(fit, rows):
    smile = fit(plain_text([row for row in rows if row[2] >= 95]))[0]
    assert smile.volatility_90 is None and smile.volatility_110 is not None


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rate": None}, "No --rate is given"),
        ({"spot": 97}, "The spot is 97, but the quotes for 2025-08-15 put it at"),
        ({"date": datetime.date(2025, 5, 28)}, "seem to be of 2025-05-30"),
    ],
)
def test_doubtful_arguments_get_a_warning(fit, rows, options, words):
    assert words in " ".join(fit(plain_text(rows), **options)[0].warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lambda rows: plain_text([row for row in rows if row[1] == "call"]), "too few good quotes"),
        (lambda rows: plain_text([(*row[:3], 0, 0) for row in rows]), "78 empty"),
        (lambda rows: plain_text(rows, spot=150), "but the spot is 150"),
        (lambda rows: plain_text(rows, spot=""), "Give --spot"),
        (lambda rows: plain_text(rows, date=""), "Give --date"),
        (lambda rows: plain_text(rows, date="2027-01-04"), "no expiry after"),
        (lambda rows: plain_text([*rows, (*rows[0][:3], 1, 2)]), "line 80: .* again, at other prices than line 2"),
        (lambda rows: plain_text(rows).replace("put", "?", 1), "line 15: .* a call or a put"),
        (lambda rows: plain_text(rows).replace("bid", "last"), "no header that names a bid"),
        (lambda rows: plain_text(rows) + plain_text(rows, date="2025-05-29"), "several days"),
        (lambda rows: symbols_only(rows) + symbols_only(rows, "ABC"), "--symbol ABC"),
    ],
)
def test_refusals(fit, rows, text, words):
    with pytest.raises(asr_cli.InputError, match=f"chain.csv.*{words}"):
        fit(text(rows))


def test_the_plot_has_a_panel_for_each_expiry(fit, rows):
    assert [axes.get_title() for axes in asr_cli.plot(fit(plain_text(rows))).axes] == list(map(str, EXPIRIES))
