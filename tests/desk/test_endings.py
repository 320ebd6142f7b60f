"""A deal from its end to its final profit, against a plain cash account."""

import math

import pandas as pd
import pytest
from support.price_files import quietly, told
from support.records import ASR, BASIS_POINT, CLOSES, DAYS, LAST, PROGRAMME, SIZE, VWAPS, Folder, cost

import asr_cli

FLEXIBLE = ASR | {"notional": {"min": SIZE, "max": 1.2 * SIZE}}


def price(last):
    return VWAPS[1 : last + 1].mean() * (1 - 0.004)


def fills_for(due, ended):
    """The last two come after the end."""
    fills = dict.fromkeys(range(1, ended + 1), due // (ended + 3)) | {ended + 1: 100_000}
    return fills | {ended + 2: due - sum(fills.values())}


def plain_account(fills, ended, due, notional):
    """The rate and the borrow change on the evening of day 5, and the second dividend with them."""
    cash, held = SIZE, 0
    for day, shares in fills.items():
        rate, borrow = (0.05, 0.01) if day <= 5 else (0.02, 0.04)
        years, position = (DAYS[day] - DAYS[day - 1]).days / 365, held - (0.8 * SIZE / 50 if day <= ended else due)
        lent = CLOSES[day - 1] * (math.exp(rate * years) - math.exp((rate - borrow) * years))
        cash = cash * math.exp(rate * years) + position * (lent + {4: 0.5, 9: 0.3}.get(day, 0)) - cost(day, shares)
        held += shares
    return cash + notional - SIZE


def spending(left):
    fills = dict.fromkeys(range(1, 7), 170_000)
    return fills | {7: int((SIZE - left - sum(cost(*each) for each in fills.items()) - 10) / (VWAPS[7] + 0.01))}


@pytest.fixture
def folder(tmp_path):
    folder = Folder(tmp_path)
    folder.market(5, rate="2%", borrow="4%", dividends={DAYS[9]: 0.3}, volatility="30%")
    return folder


@pytest.mark.parametrize(
    ("terms", "ended", "live"),
    [
        (ASR, 8, {"ended": DAYS[8]}),
        (ASR | {"lookback": 1}, 8, {"ended": 8, "settle_on": 7}),
        (ASR, LAST, {}),
        (FLEXIBLE, 10, {"ended": DAYS[10], "notional": 1.1 * SIZE}),
    ],
    ids=["early", "lookback", "maturity", "flexible"],
)
def test_the_final_profit_is_the_cash_account(folder, terms, ended, live):
    notional = live.get("notional", SIZE)
    due = int(notional / price(live.get("settle_on", ended)))
    fills = fills_for(due, ended)
    deal, wanted = folder.deal("a", terms, fills, **live), plain_account(fills, ended, due, notional)
    rows = quietly(asr_cli.explain, deal)
    assert (rows[-1].date, rows[-1].is_closed, rows[-1].pnl) == (DAYS[ended + 2], True, pytest.approx(wanted, abs=1e-4))
    assert [row.unexplained for row in rows[-2:]] == pytest.approx([0, 0], abs=1e-4)
    assert sum(row.change for row in rows[1:]) == pytest.approx(rows[-1].pnl - rows[0].pnl)
    assert quietly(asr_cli.value, deal).pnl == quietly(asr_cli.value, deal, date="2026-01-05").pnl == rows[-1].pnl
    (only,) = quietly(asr_cli.explain, deal, since=DAYS[-1])
    assert (only.date, only.pnl, only.change) == (DAYS[-1], rows[-1].pnl, 0)
    order, marked = (quietly(each, deal, date=DAYS[ended + 1]) for each in (asr_cli.order, asr_cli.value))
    assert order.order == order.to_settle == -marked.delta_shares == fills[ended + 2]
    assert marked.pnl == pytest.approx(rows[-2].pnl) and order.ended == DAYS[ended]
    if live:
        assert quietly(asr_cli.settle, deal).shares_due == quietly(asr_cli.status, deal).expected_shares == due


def test_an_open_position_is_not_called_final(folder):
    deal = folder.deal("a", ASR, {1: 50_000}, ended=8)
    last = quietly(asr_cli.explain, deal)[-1]
    assert (last.date, last.is_closed) == (DAYS[8], False) and "is not final" in told(last)
    assert f"it is {quietly(asr_cli.value, deal).pnl:,.0f}" in told(last)
    assert f"end on {DAYS[8]}, and these" in told(quietly(asr_cli.settle, deal, date=DAYS[9]))
    order = quietly(asr_cli.order, deal)
    assert order.order == order.most_shares == 750_000 < order.to_settle
    assert quietly(asr_cli.explain, deal, since=DAYS[-1])[0].pnl == pytest.approx(quietly(asr_cli.value, deal).pnl)


def test_a_programme_ends_on_its_fee_with_a_little_unspent(folder):
    fills = spending(0.7 * BASIS_POINT)
    fee = sum(fills.values()) * price(LAST - 1) - sum(cost(*each) for each in fills.items())
    deal = folder.deal("a", PROGRAMME, fills | {LAST: 5000}, ended=LAST - 1)
    last = quietly(asr_cli.explain, deal, since=DAYS[LAST - 2])[-1]
    assert last.date == DAYS[LAST - 1] and "left out" in told(last) and "must be spent" not in told(last)
    figures = [last.pnl, quietly(asr_cli.value, deal).pnl, quietly(asr_cli.settle, deal).fee]
    assert figures == pytest.approx([fee] * 3, abs=1e-5)


@pytest.mark.parametrize(("left", "may_end"), [(0.9, True), (1.1, False)])
def test_every_command_counts_a_budget_as_spent_within_a_basis_point(folder, left, may_end):
    deal = folder.deal("a", PROGRAMME, spending(left * BASIS_POINT))
    assert (quietly(asr_cli.order, deal, date=DAYS[12]).delivery_gain is not None) == may_end
    assert quietly(asr_cli.status, deal, date=DAYS[12]).may_have_ended == may_end
    assert ("must be spent" not in told(quietly(asr_cli.settle, deal, date=DAYS[12]))) == may_end


def test_spending_over_the_budget_is_a_warning(folder):
    deal = folder.deal("a", PROGRAMME, spending(-100 * BASIS_POINT))
    for command in (asr_cli.order, asr_cli.value, asr_cli.status, asr_cli.settle):
        assert "more than the budget" in told(quietly(command, deal, date=DAYS[12]))


@pytest.mark.parametrize(
    ("terms", "live", "words"),
    [
        (FLEXIBLE, {"ended": 8}, "live.notional: is missing"),
        (FLEXIBLE, {"ended": 8, "notional": 2 * SIZE}, "live.notional: 120,000,000 is outside"),
        (ASR, {"ended": DAYS[16]}, "live.ended: .* is outside the averaging"),
        (ASR, {"ended": "2025-09-20"}, "live.ended: .* has no price"),
        (ASR, {"ended": 8, "settle_on": 6}, "live.settle_on: 6 is neither"),
    ],
)
def test_an_end_that_cannot_be_is_refused(folder, terms, live, words):
    with pytest.raises(asr_cli.InputError, match=words):
        asr_cli.value(folder.deal("a", terms, {1: 50_000}, **live))


@pytest.mark.parametrize("live", [{"ended": 3}, {"ended": 8, "settle_on": 7}])
def test_an_end_that_the_contract_does_not_allow_gets_a_warning(folder, live):
    assert "does not let the bank end" in told(quietly(asr_cli.value, folder.deal("a", ASR, {1: 50_000}, **live)))


def test_a_book_keeps_a_closed_deal_and_adds_up_each_listing(asr, folder):
    closed = folder.deal("closed", ASR, fills_for(int(SIZE / price(6)), 6), ended=6)
    late = [folder.deal(name, ASR | {"early_delivery": []}, {1: 50_000}) for name in ("a", "b")]
    abroad = folder.deal("abroad", ASR | {"currency": "EUR", "early_delivery": []}, {1: 50_000})
    words = (closed, *late, abroad, "--date", DAYS[13])
    orders, sheet = asr("order", *words, "--format", "json").rows, asr("order", *words)
    assert [row["order"] for row in orders] == [0, *[pytest.approx(750_000)] * 3]
    assert "BUY 1,500,000" in sheet.stdout and sheet.stderr.count("Together, a, b buy 1,500,000") == 1
    profits = [row["pnl"] for row in asr("value", *words, "--format", "json").rows]
    assert f"{sum(profits[:3]):,.0f}" in asr("value", *words, columns=200).stdout
    rows = asr("explain", *words, "--since", DAYS[13], "--format", "json", "--plot", "book.png").rows
    assert [row["pnl"] for row in rows] == pytest.approx(profits, abs=0.1 * BASIS_POINT)
    assert "closed (final)" in asr("explain", *words, "--since", DAYS[13]).stdout
    with pytest.warns(asr_cli.AsrWarning) as said:
        book = asr_cli.order([*late, "absent.yaml"], date=DAYS[13])
    assert list(book.refused) == [2] and any("Together" in str(each.message) for each in said)


@pytest.mark.parametrize("terms", [ASR, FLEXIBLE], ids=["plain", "flexible"])
def test_the_rule_for_the_next_evening_is_what_order_then_does(folder, terms):
    deal, prices = folder.deal("a", terms, {}), pd.read_csv(folder.path / "prices.csv")[:9]
    order = quietly(asr_cli.order, deal, prices, 1.1e6, date=DAYS[7])
    assert order.delivery_side == "below"
    for fixing in (0.99 * order.delivery_fixing, 1.01 * order.delivery_fixing):
        level = order.delivery_fixing + order.delivery_slope * (fixing - order.delivery_fixing)
        for close in (0.999 * level, 1.001 * level):
            prices.loc[8, ["Close", "VWAP"]] = close, fixing
            assert quietly(asr_cli.order, deal, prices, 1.1e6 + order.order).deliver == (close < level)


def test_an_average_price_gives_the_discount_on_each_day_of_a_month(asr, folder):
    deal = folder.deal("a", ASR | {"discount": None}, {})
    words = ("settle", deal, "--date", "2025-09", "--average-price", f"{price(8):.4f}")
    rows = asr(*words, "--format", "json").rows
    assert rows[7]["implied_discount_bp"] == pytest.approx(40, abs=0.02)
    assert [row["implied_discount_per_share"] for row in rows] == pytest.approx(
        [VWAPS[1 : day + 1].mean() - round(price(8), 4) for day in range(1, LAST + 1)]
    )
    assert "implies one of" in asr(*words).stdout


def test_a_price_that_a_bound_on_the_shares_set_implies_no_discount(asr, folder):
    most = int(ASR["notional"] / price(8) * 0.99)
    deal = folder.deal("a", ASR | {"max_shares": most}, {})
    words = ("settle", deal, "--date", DAYS[8], "--average-price", f"{ASR['notional'] / most:.2f}")
    (row,) = asr(*words, "--format", "json").rows
    assert row["matches"] and row["implied_discount_bp"] is None and "set by the bound" in asr(*words).stdout


def test_a_programmes_fills_are_held_against_each_days_vwap_and_volume(asr, folder):
    fills = spending(0)
    deal = folder.deal("a", PROGRAMME, fills, ended=8)
    result = quietly(asr_cli.settle, deal)
    at_vwap = sum(shares * VWAPS[day] for day, shares in fills.items())
    assert result.over_vwap_bp == pytest.approx(1e4 * 0.01 * sum(fills.values()) / at_vwap)
    assert result.most_participation == max(fills.values()) / 3e6 and "above the VWAP" not in told(result)
    with (folder.path / "a.csv").open("a") as file:
        file.write(f"\n{DAYS[8]},10,{VWAPS[8] * 1.01:.2f},0")
    shown = asr("settle", deal)
    assert (
        f"{DAYS[8]} (1.0" in shown.stderr
        and "gain" not in shown.stdout.lower().split()
        and "pays to the" in shown.stdout
    )


@pytest.mark.parametrize(("ended", "was_higher"), [(8, True), (10, False)])
def test_a_lookback_gets_a_warning_only_if_the_day_before_had_the_higher_average(folder, ended, was_higher):
    def is_warned(terms, **live):
        deal = folder.deal("a", terms, {1: 50_000}, ended=DAYS[ended], **live)
        return "the higher one of the day before" in told(quietly(asr_cli.value, deal))

    assert (price(ended - 1) > price(ended)) == was_higher
    assert is_warned(ASR | {"lookback": 1}) == was_higher
    assert not is_warned(ASR | {"lookback": 1}, settle_on=DAYS[ended]) and not is_warned(ASR)


def test_prices_that_stop_on_the_evening_of_the_end_are_enough_to_settle(folder):
    deal, prices = folder.deal("a", ASR, {}, ended=DAYS[8]), pd.read_csv(folder.path / "prices.csv")
    assert quietly(asr_cli.settle, deal, prices[:9]).shares_due == int(SIZE / price(8))
    with pytest.raises(asr_cli.InputError, match="Download newer prices"):
        asr_cli.settle(deal, prices[:8])


def test_the_limit_after_the_end_is_that_of_the_ends_market(folder):
    folder.market(7, volume=2e6)
    folder.market(9, volume=1e6)
    order = quietly(asr_cli.order, folder.deal("a", ASR, {1: 50_000}, ended=8), date=DAYS[10])
    assert order.order == order.most_shares == 0.25 * 2e6


def test_a_flexible_notional_is_still_to_choose_on_the_evening_of_maturity(folder):
    deal = folder.deal("a", FLEXIBLE, {1: 50_000})
    order = quietly(asr_cli.order, deal, date=DAYS[LAST])
    assert order.deliver and order.ended is None
    with pytest.raises(asr_cli.InputError, match=r"live\.notional: is missing"):
        asr_cli.order(deal, date=DAYS[LAST + 1])


def test_shares_bought_beyond_a_fixed_number_are_sold_after_the_end(folder):
    terms = ASR | {"notional": None, "shares": 1_000_000}
    deal = folder.deal("a", terms, {1: 500_000, 2: 500_300}, ended=8)
    assert quietly(asr_cli.order, deal, date=DAYS[9]).order == -300
    with pytest.raises(asr_cli.InputError, match="1,000,300 shares is outside the model"):
        asr_cli.order(deal, date=DAYS[7])


def test_a_fill_after_the_evening_asked_for_adds_no_row(folder):
    deal = folder.deal("a", ASR, {1: 50_000, 2: 20_000, 4: 30_000}, ended=1)
    last = quietly(asr_cli.explain, deal, date=DAYS[3])[-1]
    assert (last.date, last.held) == (DAYS[2], 70_000)


def test_a_split_after_the_end_is_refused_while_shares_are_still_to_trade(folder):
    deal, prices = folder.deal("a", ASR, {1: 50_000}, ended=8), pd.read_csv(folder.path / "prices.csv")
    prices.loc[10:, ["Close", "VWAP"]] /= 2
    with pytest.raises(asr_cli.InputError, match=f"on {DAYS[10]} the price jumps .* looks like a split"):
        asr_cli.value(deal, prices, date=DAYS[11])
    assert "taken as a real move" in told(quietly(asr_cli.value, deal, prices, date=DAYS[11], allow_jumps=True))


@pytest.mark.parametrize("left", [-1, 0, 1])
def test_one_share_keeps_a_deal_open(folder, left):
    deal = folder.deal("a", ASR, fills_for(int(SIZE / price(8)) - left, 8), ended=8)
    order = quietly(asr_cli.order, deal)
    assert (order.order, order.is_closed) == (left, left == 0)


def test_a_deal_delivers_on_the_evening_of_maturity_and_has_ended_on_the_next(folder):
    deal = folder.deal("a", ASR, {1: 50_000})
    marks = [quietly(asr_cli.value, deal, date=DAYS[day]) for day in (LAST, LAST + 1)]
    assert [(each.deliver, each.ended) for each in marks] == [(True, None), (False, DAYS[LAST])]


def test_a_fill_on_the_eve_is_paid_for(folder):
    terms, due = ASR | {"rate": 0, "borrow": 0, "dividends": None}, int(SIZE / price(8))
    fills = {0: 600_000, 1: due - 600_000}
    marked = quietly(asr_cli.value, folder.deal("a", terms, fills, ended=8, markets=None))
    assert marked.pnl == pytest.approx(SIZE - sum(cost(*each) for each in fills.items()))
