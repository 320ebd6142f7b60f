"""A hedge period and a termination price, from the first evening to the settlement."""

import pandas as pd
import pytest
from support.price_files import quietly, told
from support.records import ASR, BASIS_POINT, CLOSES, DAYS, SIZE, VOLUME, VWAPS, Folder, cost

import asr_cli

PERIOD = 3
HEDGED = ASR | {"floor": "99.5%", "cap": "100.2%", "hedge_period": DAYS[PERIOD], "dynamics": "lognormal"}
REFERENCE = VWAPS[1 : PERIOD + 1].mean()
FILLS = dict.fromkeys(range(1, 9), 90_000)
FALL = 5  # the day of a crash, before the bank may deliver
CRASHED = ASR | {"termination_price": "80%"}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


@pytest.fixture
def crash(folder):
    scale = [1 if day < FALL else 0.75 for day in range(len(DAYS))]
    prices = pd.DataFrame({"Date": DAYS, "Close": CLOSES * scale, "VWAP": VWAPS * scale, "Volume": VOLUME})
    prices.to_csv(folder.path / "prices.csv", index=False)
    return folder


def shares_due(last, reference=REFERENCE):
    average = VWAPS[PERIOD + 1 : last + 1].mean()
    return int(SIZE / (min(max(average, 0.995 * reference), 1.002 * reference) * (1 - 0.004)))


def test_the_company_sees_the_collar_that_the_price_file_sets(folder):
    deal = folder.deal("a", HEDGED, FILLS, trades=None)
    during, after = (quietly(asr_cli.status, deal, date=DAYS[day]) for day in (2, 8))
    assert (during.average, during.shares_if_ended) == (None, None)
    assert (during.reference, during.cap) == pytest.approx((VWAPS[1:3].mean(), 1.002 * VWAPS[1:3].mean()))
    assert (after.floor, after.shares_if_ended) == (pytest.approx(0.995 * REFERENCE), shares_due(8))
    assert int(SIZE / after.cap / 0.996) <= after.shares_p05 <= after.shares_p95 <= SIZE / after.floor / 0.996
    settled = quietly(asr_cli.settle, deal, date=DAYS[8])
    assert (settled.shares_due, settled.average) == (shares_due(8), pytest.approx(VWAPS[PERIOD + 1 : 9].mean()))
    assert settled.settlement_price / 0.996 in (pytest.approx(settled.floor), pytest.approx(settled.cap))
    assert [each.in_hedge_period for each in settled.fixings] == [True] * PERIOD + [False] * 5
    with pytest.raises(asr_cli.InputError, match=r"hedge_period.*no average to settle on"):
        asr_cli.settle(deal, date=DAYS[2])


def test_the_banks_notice_of_the_hedge_price_comes_before_the_file(folder):
    settled = quietly(asr_cli.settle, folder.deal("a", HEDGED, FILLS, trades=None, reference=48), date=DAYS[8])
    assert settled.shares_due == shares_due(8, 48) != shares_due(8)
    assert "`live.reference` is 48" in told(settled)


def test_explain_marks_each_evening_as_value_does_and_ends_at_the_cash_account(folder):
    terms = HEDGED | {"rate": 0, "borrow": 0, "dividends": None, "skew": "4%"}
    fills = FILLS | {9: shares_due(8) - sum(FILLS.values())}
    deal = folder.deal("a", terms, fills, ended=DAYS[8])
    rows = quietly(asr_cli.explain, deal)
    for row in rows[: PERIOD + 1]:
        assert row.mid == pytest.approx(quietly(asr_cli.value, deal, date=row.date).mid, abs=0.2 * BASIS_POINT)
        assert abs(row.unexplained) < 5 * BASIS_POINT
    assert rows[-1].is_closed and rows[-1].pnl == pytest.approx(SIZE - sum(cost(*each) for each in fills.items()))


def test_a_saved_policy_orders_as_a_fresh_solve_does_and_as_the_backtest(folder):
    terms = HEDGED | {"floor": "97%", "cap": "103%"}
    prices, file = folder.path / "prices.csv", folder.path / "policy.npz"
    quietly(asr_cli.solve, terms).save(file)
    policy = asr_cli.Policy.load(file)
    backtest = quietly(asr_cli.backtest, policy, prices)
    ledger = backtest.ledger
    assert ledger.final("reference")[0] == pytest.approx(REFERENCE)
    assert backtest.average == pytest.approx(VWAPS[PERIOD + 1 : backtest.delivery_day + 1].mean())
    for day in range(1, 6):
        saved, fresh = (
            quietly(asr_cli.order, each, prices, ledger.held[0, day], date=DAYS[day]) for each in (policy, terms)
        )
        assert saved.order == pytest.approx(ledger.order[0, day + 1])
        assert saved.order == pytest.approx(fresh.order, abs=0.03 * 0.25 * VOLUME)
        assert (saved.average is None) == (day <= PERIOD)


def test_a_bid_with_a_hedge_period_has_no_sure_bound_and_the_page_says_when_it_is_set(asr, folder):
    deal = folder.deal("a", HEDGED | {"floor": "95%", "cap": "105%"}, {}, prices=None, trades=None, markets=None)
    (bid,) = asr("compare", deal, "--format", "json").rows
    assert bid["max_price"] is None and bid["min_shares"] is None
    text = " ".join(asr("compare", deal).stdout.split())
    assert "104.6% of the hedge price" in text and "only after 2025-09-10" in text


def test_a_fixing_below_the_termination_price_is_warned_of_until_the_end_is_given(crash):
    deal = crash.deal("a", CRASHED, {1: 90_000})
    assert "termination price" not in told(quietly(asr_cli.value, deal, date=DAYS[FALL - 1]))
    for command in (asr_cli.value, asr_cli.order):
        assert f"The fixing of {DAYS[FALL]}" in told(quietly(command, deal, date=DAYS[FALL + 1]))
    live = {"day": 5, "price": 39, "average": 47, "held": 0}
    assert "may have closed the deal out" in told(quietly(asr_cli.value, CRASHED | {"live": live}))


def test_every_command_closes_out_at_the_mid(crash):
    fixing, company = 0.75 * VWAPS[FALL], crash.deal("b", CRASHED, {}, trades=None, ended=DAYS[FALL])
    live = {"day": FALL, "price": fixing, "average": (VWAPS[1:FALL].sum() + fixing) / FALL, "held": 0}
    shares = -quietly(asr_cli.value, CRASHED | {"live": live}).mid / fixing
    settled, status = quietly(asr_cli.settle, company), quietly(asr_cli.status, company)
    order = quietly(asr_cli.order, crash.deal("a", CRASHED, {1: 90_000}, ended=DAYS[FALL]))
    assert settled.closed_out and status.closed_out and settled.is_allowed
    assert settled.shares_due == status.shares_if_ended == order.shares_due == pytest.approx(shares, abs=1)
    backtest = quietly(asr_cli.backtest, CRASHED, crash.path / "prices.csv")
    assert (backtest.delivery_day, backtest.shares_delivered) == (FALL, pytest.approx(shares, rel=2e-5))
    agreed = crash.deal("c", CRASHED, {1: 90_000}, ended=DAYS[FALL], close_out=1_400_000)
    assert quietly(asr_cli.order, agreed).to_settle == 1_400_000 - 90_000


def test_a_close_out_needs_a_volatility_or_the_banks_figure(crash):
    terms = {key: each for key, each in CRASHED.items() if key != "volatility"}
    with pytest.raises(asr_cli.InputError, match=r"market.volatility.*close-out"):
        asr_cli.settle(crash.deal("a", terms, {}, trades=None, ended=DAYS[FALL]))
    agreed = crash.deal("a", terms, {}, trades=None, ended=DAYS[FALL], close_out=1_400_000)
    assert quietly(asr_cli.settle, agreed).shares_due == 1_400_000


def test_a_close_out_takes_no_terms_of_a_delivery_and_is_found_in_its_month(crash):
    flexible = CRASHED | {"notional": {"min": SIZE, "max": 1.2 * SIZE}, "lookback": 1}
    for key, live in (("notional", 1.1 * SIZE), ("settle_on", FALL - 1)):
        with pytest.raises(asr_cli.InputError, match=f"live.{key}.*this is a close-out"):
            asr_cli.value(crash.deal("a", flexible, {1: 90_000}, ended=FALL, **{key: live}))
    hedged = CRASHED | {"hedge_period": FALL, "cap": "105%"}
    deal = crash.deal("a", hedged, {}, trades=None, ended=FALL, close_out=1_400_000)
    first, *_ = quietly(asr_cli.settle, deal, date="2025-09", shares=1_400_000)
    assert (first.date, first.closed_out, first.matches) == (DAYS[FALL], True, True)


def test_what_an_agreed_close_out_gains_on_the_models_is_trading_and_not_time(crash):
    model, agreed = (
        quietly(asr_cli.explain, crash.deal("a", CRASHED, {1: 90_000}, ended=FALL, **live))[-1]
        for live in ({}, {"close_out": 1_300_000})
    )
    assert agreed.theta_pnl == model.theta_pnl
    assert agreed.trading_pnl - model.trading_pnl == pytest.approx(agreed.pnl - model.pnl) != 0


def test_a_close_out_is_in_the_market_of_its_own_evening(crash):
    crash.market(FALL, volatility="60%")
    fixing, deal = 0.75 * VWAPS[FALL], crash.deal("a", CRASHED, {}, trades=None, ended=DAYS[FALL])
    live = {"day": FALL, "price": fixing, "average": (VWAPS[1:FALL].sum() + fixing) / FALL, "held": 0}
    mid = quietly(asr_cli.value, CRASHED | {"volatility": "60%", "live": live}).mid
    assert quietly(asr_cli.settle, deal).shares_due == pytest.approx(-mid / fixing, abs=1)
