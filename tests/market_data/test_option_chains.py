"""A chain is read in every layout, and gives back the smile that its American quotes were made from."""

import datetime
import io
import json
import math

import numpy as np
import pandas as pd
import pytest
from support.chains import EXPIRIES, TODAY, chain_rows, european_rows, known_volatility, plain_text
from support.price_files import told

import asr_cli
from asr_cli.market_data.hints import Hints
from asr_cli.market_data.options.reader import read_chain
from asr_cli.volatility.black import black_price
from asr_cli.volatility.smiles.fit import fit_chain
from asr_cli.volatility.smiles.surface import surface_of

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


def beside_records(rows):
    """The underlying's own bid must not become an option's."""
    groups = {expiry: {"expirationDate": str(expiry), "calls": [], "puts": []} for expiry in EXPIRIES}
    for expiry, side, strike, bid, ask in rows:
        groups[expiry][f"{side}s"].append({"strike": strike, "bidPrice": bid, "askPrice": ask, "lastPrice": ask})
    quote = {"regularMarketPrice": 100, "bid": 99, "ask": 101}
    return json.dumps({"asOf": str(TODAY), "quote": quote, "options": list(groups.values())})


def titled(title, rows):
    return "\n".join([title, "expiry,type,strike,bid,ask", *(",".join(map(str, row)) for row in rows)])


LAYOUTS = {
    "plain": plain_text,
    "semicolons": lambda rows: plain_text(rows).replace(",", ";").replace(".", ","),
    "symbols": symbols_only,
    "unnamed sides": lambda rows: side_by_side(rows, "Expiration Date,Bid,Ask,Strike,Bid,Ask"),
    "puts first": lambda rows: side_by_side(rows, "Expiration Date,Bid,Ask,Strike,Bid,Ask", ("put", "call")),
    "named sides": lambda rows: side_by_side(rows, "[EXPIRE_DATE],[C_BID],callAsk,Strike Price,Put Bid,putask"),
    "json": by_side,
    "json with values beside": beside_records,
    "title in words": lambda rows: titled("XYZ options as of 30 May 2025, underlying price $100.00", rows),
    "title in two rows": lambda rows: titled("Symbol,Last,Quote date\nXYZ,100,2025-05-30", rows),
    "title with other things": lambda rows: titled(
        "Ex-dividend date: 2025-05-15,Prev Close: 99.7,Last: 100,Date: 2025-05-30", rows
    ),
    "before the open": lambda rows: titled("Spot: 100\nUpdated: 2025-06-02 07:10", rows),
    "adjusted": lambda rows: symbols_only(rows) + symbols_only(chain_rows(spot=90), "XYZ1").partition("\n")[2],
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
        ({"spot": 97}, "The spot is 97, but the options were quoted with the share at 99.8"),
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
        (lambda rows: plain_text(rows).replace("bid", "last"), "Give --chain-column bid=NAME"),
        (lambda rows: plain_text(rows) + plain_text(rows, date="2025-05-29"), "several days"),
        (lambda rows: symbols_only(rows) + symbols_only(rows, "ABC"), "--symbol ABC"),
    ],
)
def test_refusals(fit, rows, text, words):
    with pytest.raises(asr_cli.InputError, match=f"chain.csv.*{words}"):
        fit(text(rows))


def test_the_plot_has_a_panel_for_each_expiry(fit, rows):
    assert [axes.get_title() for axes in asr_cli.plot(fit(plain_text(rows))).axes] == list(map(str, EXPIRIES))


def test_european_options_by_their_column_or_a_flag_which_is_suggested(fit, rows):
    text = plain_text(european_rows())
    assert "--exercise european" in told(fit(text)[0]) and "--exercise" not in told(fit(plain_text(rows))[0])
    assert_known(fit(text, exercise="european"))
    assert_known(fit(text.replace("\n", ",European\n").replace("ask,European", "ask,style")))


def test_a_large_dividend_is_asked_for_with_its_true_doubt_and_then_used(fit):
    text = plain_text(chain_rows(cash=(66.5 / 365, 5), expiries=EXPIRIES[:2]))
    unknown, known = fit(text)[0], fit(text, dividend={TODAY + datetime.timedelta(67): 5})[0]
    doubt = float(told(unknown).partition("may be ")[2].split()[0]) / 100
    assert 0.02 < abs(unknown.volatility_100 - 0.3) < doubt and "--dividend" in told(unknown)
    assert known.volatility_100 == pytest.approx(0.3, abs=0.003) and "--dividend" not in told(known)


def test_calibrate_writes_known_dividends_in_a_file_that_runs(asr, rows, tmp_path):
    days = pd.bdate_range(end=TODAY, periods=70)
    closes = pd.DataFrame({"Close": 100 + np.arange(70)[::-1] % 3, "Volume": 4e6}, days.rename("Date"))
    closes.to_csv(tmp_path / "prices.csv", sep=";", decimal=",", float_format="%.3f")
    (tmp_path / "chain.csv").write_text(plain_text(chain_rows(dividends=[(0.12, 0.01)])))
    words = ("--options", "chain.csv", "--rate", "5%", "--dividend", "2025-07-14=1", "--decimal", "comma")
    (row,) = asr("calibrate", "prices.csv", *words, "--symbol", "XYZ", "--out", "m.yaml", "--format", "json").rows
    assert row["spot"] == 100 and abs(row["implied_yield"]) < 0.002
    assert asr_cli.load_scenario(tmp_path / "m.yaml").problem.dividends.nonzero()[0].tolist() == [29]


def test_a_spot_that_moved_after_the_quotes_is_no_dividend(fit, rows):
    smile = fit(plain_text(rows, spot=103))[0]
    assert (smile.spot, smile.volatility_100) == (pytest.approx(100, abs=0.3), pytest.approx(0.3, abs=0.002))


def test_one_refusal_lists_every_flag_and_they_settle_it(fit, rows):
    lines = [f"{side},{strike * 1000},{bid},{ask}" for expiry, side, strike, bid, ask in rows if expiry == EXPIRIES[0]]
    text = "\n".join(["type,strike,bid,ask", *lines])
    with pytest.raises(asr_cli.InputError, match=r"--expiry DATE.* --strike-unit 0\.001.* --date and --spot"):
        fit(text)
    (smile,) = fit(text, expiry=EXPIRIES[0], strike_unit=0.001, date=TODAY, spot=100)
    assert smile.volatility_100 == pytest.approx(0.3, abs=TENTH_OF_A_POINT)


def test_a_ticker_in_figures_chooses_a_share_and_an_expiry_keeps_its_local_day(fit, rows):
    def lines(ticker, quotes):
        eves = ((expiry - datetime.timedelta(1), *rest) for expiry, *rest in quotes)
        return [f"{ticker},{TODAY},100,{eve}T22:00:00Z," + ",".join(map(str, rest)) for eve, *rest in eves]

    other = european_rows(smile=lambda _: 0.6)
    text = "\n".join(["ticker,date,spot,lapse,type,strike,bid,ask", *lines(7203, rows), *lines(6758, other)])
    with pytest.raises(asr_cli.InputError, match=r"--symbol 6758.* --time-zone"):
        fit(text, chain_column={"expiry": "lapse"})
    assert_known(fit(text, chain_column={"expiry": "lapse"}, symbol=7203, time_zone="Europe/Helsinki"))


def test_a_surface_leaves_out_strikes_whose_butterfly_is_free(tmp_path):
    def humped(moneyness):
        return 0.3 + 0.05 * math.exp(-((math.log(moneyness / 1.15) / 0.05) ** 2))

    quotes = european_rows(smile=humped, strikes=np.arange(80, 135, 1.25), expiries=EXPIRIES[:1])
    (tmp_path / "chain.csv").write_text(plain_text(quotes))
    chain = fit_chain(read_chain(tmp_path / "chain.csv", Hints(exercise="european")), RATE)
    fitted, (written,) = chain.expiries[EXPIRIES[0]], surface_of(chain).values()
    strikes = np.arange(*(float(each[:-1]) for each in (next(iter(written)), next(reversed(written)))), 0.5)
    calls = black_price(True, fitted.forward, strikes, fitted.curve(strikes) * math.sqrt(fitted.years))
    assert strikes[-1] < 115 < fitted.curve.highest and (np.diff(calls, 2) > 0).all()


def test_quotes_without_a_ticker_stay_when_a_share_is_chosen(fit):
    header, *own = plain_text(european_rows()).splitlines()
    _, *other = plain_text(european_rows(smile=lambda _: 0.6)).splitlines()
    lines = [f"{'' if str(EXPIRIES[1]) in line else 'XYZ'},{line}" for line in own] + [f"ABC,{line}" for line in other]
    assert_known(fit("\n".join([f"ticker,{header}", *lines]), symbol="XYZ", exercise="european"))
