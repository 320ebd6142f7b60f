"""A desk's hedges, its vega by expiry and its stresses, against plain arithmetic and a cash account."""

import math
from pathlib import Path

import pandas as pd
import pytest
from support.price_files import quietly
from support.records import ASR, CLOSES, DAYS, PROGRAMME, Folder

import asr_cli
from asr_cli import InputError

CONFIGS = Path(__file__).parents[2] / "configs"
TERMS = ASR | {"tolerance_bp": 3}
FILLS = dict.fromkeys(range(1, 10), 100_000)
CALL, PUT = f"XYZ{DAYS[5]:%y%m%d}C00045000", f"XYZ{DAYS[18]:%y%m%d}P00050000"
TRADES = [(DAYS[1], CALL, -20, 5.0), (DAYS[1], PUT, 30, 1.5), (DAYS[2], "XYZ", 500, 50.0)]


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def blotter(*rows, columns=("date", "symbol", "quantity", "price")):
    return pd.DataFrame(rows, columns=columns)


def hedged(folder, hedges, day=8, **options):
    return quietly(asr_cli.value, folder.deal("a", TERMS, FILLS), date=DAYS[day], hedges=hedges, **options)


def test_the_cash_has_interest_dividends_borrow_and_the_assignment(folder):
    cash, shares = 20 * 100 * 5.0 - 30 * 100 * 1.5, 0
    for day in range(2, 9):
        years = (DAYS[day] - DAYS[day - 1]).days / 365
        borrow = CLOSES[day - 1] * math.exp(0.05 * years) * (1 - math.exp(-0.01 * years))
        cash = cash * math.exp(0.05 * years) + shares * (borrow + 0.5 * (day == 4))
        bought, price = {2: (500, 50.0), 5: (-2000, 45.0)}.get(day, (0, 0))
        cash, shares = cash - bought * price, shares + bought
    result = hedged(folder, blotter(*TRADES))
    assert result.hedges_pnl - result.hedges_mid == pytest.approx(cash, abs=1e-6)
    assert result.mid == hedged(folder, None).mid and hedged(folder, None).hedges_mid is None


@pytest.mark.parametrize("day", [5, 6])
@pytest.mark.parametrize("has_closing", [True, False])
def test_an_exercise_that_the_blotter_records_counts_once(folder, day, has_closing):
    recorded = [*[(DAYS[day], CALL, 20, 0.0)] * has_closing, (DAYS[day], "XYZ", -2000, 45.0)]
    plain, full = (hedged(folder, blotter(*TRADES, *more)) for more in ((), recorded))
    assert (full.hedges_pnl, full.hedges_delta_shares) == pytest.approx((plain.hedges_pnl, plain.hedges_delta_shares))


def test_columns_may_stand_for_the_symbols(folder):
    rows = [
        (DAYS[1], "sell", "call", 45, DAYS[5], 200, 10, 5.0),
        (DAYS[1], "buy", "put", 50, DAYS[18], 30, None, 1.5),
        (DAYS[2], "buy", None, None, None, 500, None, 50.0),
    ]
    by_columns = blotter(
        *rows, columns=("date", "side", "type", "strike", "expiry", "contracts", "multiplier", "price")
    )
    assert hedged(folder, by_columns).hedges_pnl == pytest.approx(hedged(folder, blotter(*TRADES)).hedges_pnl)


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ((DAYS[7], CALL, 20, 5.0), "after it has expired"),
        ((DAYS[2], PUT, 1, 150.0), "price for one share"),
        ((DAYS[2], "XYZ", 10, 1.5), "If it trades an option"),
        (("2025-09-13", "XYZ", 10, 50.0), "not a trading day"),
    ],
)
def test_a_trade_that_cannot_be_is_refused(folder, row, fault):
    with pytest.raises(InputError, match=f"line 5.*{fault}"):
        hedged(folder, blotter(*TRADES, row))


def test_a_book_counts_a_file_once_and_nets_its_order(asr, folder):
    blotter(*TRADES).to_csv(folder.path / "hedges.csv", index=False)
    deals = [folder.deal(name, terms, FILLS, hedges="hedges.csv") for name, terms in (("a", TERMS), ("b", PROGRAMME))]
    first, second = quietly(asr_cli.order, deals, date=DAYS[8])
    assert second.hedges_order is None
    assert first.hedges_order == pytest.approx(-hedged(folder, blotter(*TRADES)).hedges_delta_shares, abs=0.5)
    assert "For the hedges" in asr("order", *deals, "--date", DAYS[8]).stdout


def test_the_straddles_advised_remove_the_vega(folder):
    deal = folder.deal("a", TERMS | {"volatility": {DAYS[7]: "24%", DAYS[15]: "26%"}}, FILLS)
    before = quietly(asr_cli.vega, deal, date=DAYS[1])
    assert sum(each.vega for each in before) == pytest.approx(quietly(asr_cli.value, deal, date=DAYS[1]).vega, rel=0.02)
    rows = [(DAYS[1], side, each.strike, each.expiry, each.straddles, 1.0) for each in before for side in "CP"]
    after = quietly(
        asr_cli.vega,
        deal,
        date=DAYS[1],
        hedges=blotter(*rows, columns=("date", "type", "strike", "expiry", "qty", "price")),
    )
    size = max(abs(each.vega) for each in before)
    assert [each.vega + each.hedges_vega for each in after] == pytest.approx([0, 0], abs=0.1 * size)
    assert asr_cli.plot(after).axes


def test_a_stress_is_the_mid_in_that_market(folder):
    calm, stressed = hedged(folder, blotter(*TRADES), volatility_ladder=[0, 0.05])
    deal = folder.deal("b", TERMS | {"volatility": "30%"}, FILLS)
    there = quietly(asr_cli.value, deal, date=DAYS[8], hedges=blotter(*TRADES))
    assert (calm.change, calm.hedges_change) == (0, 0)
    assert stressed.change == pytest.approx(there.mid - calm.mid, abs=100) and stressed.change > 5000
    assert stressed.hedges_change == pytest.approx(there.hedges_mid - calm.hedges_mid, abs=0.1)
    with pytest.raises(InputError, match="no market has -30 points"):
        hedged(folder, None, volatility_ladder=[-0.3])


def test_the_risk_page_has_the_greeks_the_buckets_and_the_grid(folder):
    result = hedged(folder, blotter(*TRADES), report=folder.path / "risk.html")
    page = (folder.path / "risk.html").read_text(encoding="utf-8")
    assert f"{result.hedges_pnl:,.0f}" in page and "vega by expiry" in page and "Volatility +10" in page


def test_the_guides_hedges_end_as_a_plain_cash_account():
    trades = pd.read_csv(CONFIGS / "desk/summer_hedges.csv", skiprows=1, parse_dates=["date"])
    flows = [
        (each.date, -each.quantity * each.price * (1 if each.symbol == "SYN" else 100)) for each in trades.itertuples()
    ]
    flows += [(pd.Timestamp("2025-06-30"), -10_700 * 100 * 46), (pd.Timestamp("2025-07-29"), 39_600 * 100 * 46)]
    cash = 0.0
    for day in pd.date_range("2025-05-30", "2025-08-06"):
        rate = 0.02 if day <= pd.Timestamp("2025-07-11") else 0.019 if day <= pd.Timestamp("2025-07-31") else 0.018
        cash = cash * math.exp(rate / 365) + sum(amount for date, amount in flows if date == day)
    deal, hedges = CONFIGS / "desk/summer.yaml", CONFIGS / "desk/summer_hedges.csv"
    result = quietly(asr_cli.value, deal, date="2025-08-06", hedges=hedges)
    assert (result.hedges_pnl, result.hedges_mid) == pytest.approx((cash, 0), abs=0.01)


def test_an_empty_multiplier_is_that_of_the_options_other_rows(folder):
    rows = [(DAYS[1], PUT, 30, 1.5, 10, "European"), (DAYS[2], PUT, -30, 1.5, None, None)]
    result = hedged(folder, blotter(*rows, columns=("date", "symbol", "quantity", "price", "multiplier", "style")))
    assert (result.hedges_mid, result.hedges_vega) == (0, 0)


def test_an_exercise_that_may_count_twice_is_named(folder):
    assert "counts them twice" in " ".join(hedged(folder, blotter(*TRADES, (DAYS[7], "XYZ", -2000, 45.0))).warnings)
    with pytest.raises(InputError, match="line 5: does not close"):
        hedged(folder, blotter(*TRADES, (DAYS[5], CALL, -20, 0.0)))


def test_a_split_changes_no_money(folder):
    trades = blotter(*TRADES[:1], (DAYS[1], PUT.replace("50000", "49000"), 30, 1.5), *TRADES[2:])
    whole, prices = hedged(folder, trades), pd.read_csv(folder.path / "prices.csv")
    prices.loc[7:, ["Close", "VWAP"]] /= 7
    deal = folder.deal("b", TERMS, {}, notices=[{"date": DAYS[7], "split": 7}])
    split = quietly(asr_cli.value, deal, prices, date=DAYS[8], hedges=trades)
    assert (split.hedges_pnl, split.hedges_delta_shares / 7) == pytest.approx(
        (whole.hedges_pnl, whole.hedges_delta_shares), abs=0.05
    )
