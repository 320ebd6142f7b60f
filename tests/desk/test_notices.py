"""Disrupted days, amendments, splits and partial accelerations, against plain arithmetic and a cash account."""

import csv

import numpy as np
import pandas as pd
import pytest
from support import oracles
from support.price_files import quietly
from support.records import ASR, CLOSES, DAYS, LAST, PROGRAMME, SIZE, VOLUME, VWAPS, Folder, cost

import asr_cli
from asr_cli import InputError

TERMS = ASR | {"tolerance_bp": 3}
NO_CARRY = TERMS | {"rate": 0, "borrow": 0, "dividends": None}
FILLS = dict.fromkeys(range(1, 10), 100_000)


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def told(result):
    return " ".join(result.warnings)


def split_records(folder, name, day, ratio, is_adjusted=False):
    """Rewrite the prices and a deal's fills as they would be with a split on a day."""
    prices, fills = pd.read_csv(folder.path / "prices.csv"), pd.read_csv(folder.path / f"{name}.csv")
    is_new = (prices.Date >= str(DAYS[day])) | is_adjusted
    prices.loc[is_new, ["Close", "VWAP"]] /= ratio
    prices.loc[is_new, "Volume"] *= ratio
    ratios = np.where(fills.date >= str(DAYS[day]), ratio, 1)
    fills.assign(shares=fills.shares * ratios, price=fills.price / ratios).to_csv(
        folder.path / f"{name}.csv", index=False
    )
    prices.to_csv(folder.path / "split.csv", index=False)


def test_weights_and_an_agents_fixing_make_the_average(asr, folder):
    notices = [{"date": DAYS[4], "weights": {DAYS[2]: "40%", DAYS[4]: 0}, "fixings": {DAYS[2]: 51.07}}]
    deal = folder.deal("a", TERMS, FILLS, notices=notices)
    average = np.average([VWAPS[1], 51.07, VWAPS[3], *VWAPS[5:9]], weights=[1, 0.4, 1, 1, 1, 1, 1])
    assert quietly(asr_cli.settle, deal, date=DAYS[8]).shares_due == int(SIZE / (average * 0.996))
    for command in (asr_cli.order, asr_cli.value, asr_cli.status):
        assert quietly(command, deal, date=DAYS[8]).average == pytest.approx(average)
    table = asr("settle", deal, "--date", DAYS[8], "--out", "f.csv", "--report", "p.html").stdout
    assert "weighing 6.4 days" in table and f"{DAYS[2]} counts for 40% of a day" in (folder.path / "p.html").read_text()
    header, *rows = csv.reader((folder.path / "f.csv").read_text().splitlines())
    assert header[-3:] == ["version", "inputs", "weight"] and [float(row[-1]) for row in rows[:4]] == [1, 0.4, 1, 0]


@pytest.mark.parametrize("dynamics", ["normal", "lognormal"])
def test_the_mid_with_weights_is_that_of_every_history(folder, dynamics):
    terms = {
        "shares": 1e6,
        "days": 7,
        "start": None,
        "early_delivery": [5, 6],
        "spot": 50,
        "sigma": 0.6,
        "volume": VOLUME,
    }
    terms |= {"eta": 0.1, "gamma": 0, "dynamics": dynamics, "shocks": "pentanomial", "terminal_penalty": {"linear": 0}}
    deal = folder.deal("a", terms, {}, notices=[{"date": DAYS[3], "weights": {DAYS[1]: 0.25, DAYS[2]: 0}}])
    shocks, odds = oracles.LAWS["pentanomial"]

    def worth(day, price, total, weight):
        now = 1e6 * (total / weight - price - 50)  # the shares are bought at delivery, and were prepaid
        if day == 7:
            return now
        moves = np.exp(0.012 * shocks) / (np.exp(0.012 * shocks) @ odds)
        later = price * moves if dynamics == "lognormal" else price + 0.6 * shocks
        waiting = odds @ [worth(day + 1, each, total + each, weight + 1) for each in later]
        return max(now, waiting) if day >= 5 else waiting

    marked = quietly(asr_cli.value, deal, start=DAYS[1], date=DAYS[3])
    assert marked.mid == pytest.approx(worth(3, CLOSES[3], 0.25 * VWAPS[1] + VWAPS[3], 1.25), abs=1500)


def test_a_programmes_policy_earns_its_mid_on_a_weighted_average(folder):
    """If all but today's fixing are lost, the deal is one whose averaging began today."""
    notices = [{"date": DAYS[8], "weights": dict.fromkeys(DAYS[1:8], 0)}]
    terms = PROGRAMME | {"early_delivery": {"first": DAYS[10]}}
    lost = quietly(asr_cli.value, folder.deal("a", terms, {8: 200_000}, notices=notices), date=DAYS[8])
    late = quietly(
        asr_cli.value, folder.deal("b", terms | {"start": DAYS[8], "as_of": DAYS[7]}, {8: 200_000}), date=DAYS[8]
    )
    assert (lost.mid, lost.value) == pytest.approx((late.mid, late.value), abs=6000)


def test_a_lost_day_without_a_price_is_skipped_by_the_notice_that_the_refusal_suggests(folder):
    pd.read_csv(folder.path / "prices.csv").drop(index=6).to_csv(folder.path / "prices.csv", index=False)
    fills = {day: shares for day, shares in FILLS.items() if day != 6}
    with pytest.raises(InputError, match=rf"add {{date: {DAYS[6]}, weights: {{{DAYS[6]}: 0}}}} under"):
        asr_cli.value(folder.deal("a", TERMS, fills), date=DAYS[8])
    deal = folder.deal("a", TERMS, fills, notices=[{"date": DAYS[6], "weights": {DAYS[6]: 0}}])
    rows = quietly(asr_cli.explain, deal, date=DAYS[8])
    assert [row.date for row in rows] == [*DAYS[1:6], *DAYS[7:9]]
    assert [row.date for row in rows if row.notice_pnl] == [DAYS[7]] and abs(rows[5].unexplained) < 24_000
    assert rows[-1].pnl == pytest.approx(quietly(asr_cli.value, deal, date=DAYS[8]).pnl, abs=3000)
    assert not quietly(asr_cli.settle, deal, date=DAYS[6]).is_allowed


def test_while_no_fixing_has_weight_there_is_no_average(folder):
    deal = folder.deal("a", TERMS, FILLS, notices=[{"date": DAYS[2], "weights": {DAYS[1]: 0, DAYS[2]: 0}}])
    late = folder.deal("b", TERMS | {"start": DAYS[3], "early_delivery": {"first": 4}, "prepayment": "100%"}, FILLS)
    ours, theirs = (quietly(asr_cli.value, each, date=DAYS[2]) for each in (deal, late))
    assert ours.average is None and ours.mid == pytest.approx(theirs.mid - SIZE, abs=3000)


@pytest.mark.parametrize("terms", [TERMS, PROGRAMME | {"tolerance_bp": 5}], ids=["asr", "programme"])
def test_an_amendment_counts_from_its_evening_as_if_it_had_been_signed(folder, terms):
    changes = {"excluded_dates": [DAYS[10]], "end": DAYS[LAST + 1], "discount": "60bp"}
    plain, signed = folder.deal("a", terms, FILLS), folder.deal("b", terms | changes, FILLS)
    deal = folder.deal("c", terms, FILLS, notices=[{"date": DAYS[8], "contract": changes}])
    old, new = (quietly(asr_cli.value, each, date=DAYS[8]).mid for each in (plain, signed))
    assert quietly(asr_cli.value, deal, date=DAYS[8]).mid == new
    assert quietly(asr_cli.value, deal, date=DAYS[7]).mid == quietly(asr_cli.value, plain, date=DAYS[7]).mid
    rows = quietly(asr_cli.explain, deal, since=DAYS[7], date=DAYS[9])
    assert [row.notice_pnl for row in rows] == pytest.approx([0, new - old, 0], abs=6000)


def test_a_deal_may_end_within_its_extension(folder):
    notices = [{"date": DAYS[LAST], "weights": {DAYS[LAST]: 0}, "contract": {"end": DAYS[LAST + 2]}}]
    deal = folder.deal("a", TERMS, FILLS, notices=notices, ended=DAYS[LAST + 1])
    assert quietly(asr_cli.settle, deal).average == pytest.approx(np.mean([*VWAPS[1:LAST], VWAPS[LAST + 1]]))
    assert quietly(asr_cli.value, deal, date=DAYS[9]).ended is None
    rows = quietly(asr_cli.explain, deal, since=DAYS[LAST - 1], date=DAYS[LAST + 2])
    assert [row.ended for row in rows] == [None, None, DAYS[LAST + 1], DAYS[LAST + 1]]


SPLIT = {
    "collar": TERMS | {"floor": 48.5, "cap": "103%", "discount_per_share": 0.1, "eta": 0.1, "psi": 0.004},
    "hedge period": TERMS | {"hedge_period": 3, "min_shares": "98%", "max_shares": 1_250_000},
    "lookback": TERMS
    | {"lookback": 1, "implied_volatility": {DAYS[16]: {45: "28%", 50: "25%", 55: "24%"}}, "volatility": None},
    "fixed shares": NO_CARRY
    | {"notional": None, "shares": 1.2e6, "terminal_penalty": {"linear": 0.02, "quadratic": 1e-7}},
    "programme": PROGRAMME | {"tolerance_bp": 5, "eta": None, "cost": {"5%": 0.01, "25%": 0.05}},
}


@pytest.mark.parametrize(("kind", "ratio"), list(zip(SPLIT, (4, 7, 0.1, 1.5, 4), strict=True)))
def test_a_split_changes_no_amount_of_money(folder, kind, ratio):
    plain = folder.deal("a", SPLIT[kind], FILLS, markets=None)
    deal = folder.deal(
        "b", SPLIT[kind], FILLS, prices="split.csv", markets=None, notices=[{"date": DAYS[2], "split": ratio}]
    )
    split_records(folder, "b", 2, ratio, is_adjusted=kind in ("collar", "lookback"))
    old, new = (quietly(asr_cli.value, each, date=DAYS[7]) for each in (plain, deal))
    assert (new.value, new.mid, new.pnl, new.vega) == pytest.approx((old.value, old.mid, old.pnl, old.vega), abs=60)
    assert (new.held, new.spot) == pytest.approx((old.held * ratio, old.spot / ratio))
    assert ("adjusted for the split" in told(new), "as traded" in told(new)) == (
        True,
        kind not in ("collar", "lookback"),
    )
    old, new = (quietly(asr_cli.settle, each, date=DAYS[9]) for each in (plain, deal))
    assert new.shares_due == pytest.approx(old.shares_due * ratio, abs=max(ratio, 1))
    assert new.cash_to_pay == pytest.approx(old.cash_to_pay)
    old, new = (quietly(asr_cli.explain, each, date=DAYS[3]) for each in (plain, deal))
    assert [row.pnl for row in new] == pytest.approx([row.pnl for row in old], abs=60)
    assert [row.held for row in new] == pytest.approx([100_000, 200_000 * ratio, 300_000 * ratio])


def test_a_dated_market_and_a_notice_are_in_the_shares_of_their_dates(folder):
    def deal(name, ratio, **live):
        (folder.path / name).mkdir()
        folder.market(2, f"{name}/1.yaml", dividends={DAYS[9]: 0.8}, volume=2e6)
        folder.market(6, f"{name}/2.yaml", spot=float(CLOSES[6]) / ratio, dividends={DAYS[9]: 1 / ratio})
        notices = [{"date": DAYS[3], "contract": {"floor": 48}}, {"date": DAYS[5], "contract": {"cap": 50 / ratio}}]
        notices += [{"date": DAYS[4], "split": ratio}] * (ratio != 1)
        return folder.deal(name, TERMS, FILLS, markets=name, notices=notices, **live)

    plain, split = deal("a", 1), deal("b", 4, prices="split.csv")
    split_records(folder, "b", 4, 4)
    for day in (5, 7):
        old, new = (quietly(asr_cli.value, each, date=DAYS[day]) for each in (plain, split))
        assert (new.value, new.pnl) == pytest.approx((old.value, old.pnl), abs=60)


def test_a_company_with_no_spot_settles_on_an_adjusted_file_before_and_after_a_split(folder):
    terms = {key: ASR[key] for key in ("start", "end", "calendar", "notional", "initial_delivery")} | {"floor": "101%"}
    plain = quietly(asr_cli.settle, folder.deal("a", terms, {}, trades=None, ended=DAYS[8]))
    deal = folder.deal(
        "b", terms, FILLS, trades=None, prices="split.csv", ended=DAYS[8], notices=[{"date": DAYS[12], "split": 4}]
    )
    split_records(folder, "b", 12, 4, is_adjusted=True)
    later = quietly(asr_cli.settle, deal)
    assert (later.shares_due, later.initial_shares) == (plain.shares_due, plain.initial_shares)


def test_a_jump_suggests_its_notice(folder):
    deal = folder.deal("a", TERMS, FILLS, prices="split.csv")
    split_records(folder, "a", 5, 4)
    with pytest.raises(InputError, match=rf"add {{date: {DAYS[5]}, split: 4}} under `live.notices`"):
        asr_cli.value(deal, date=DAYS[7])


def test_a_deal_with_every_notice_ends_at_a_plain_cash_account(asr, folder):
    """A quarter is settled on day 6, which leaves the bank short. The shares split, and the rest ends on day 11."""
    weights = np.array([1, 1, 0.5, *[1] * 8])
    first = int(SIZE / 4 / (np.average(VWAPS[1:7], weights=weights[:6]) * 0.996))
    rest = int(2 * SIZE * 0.75 / (np.average(VWAPS[1:12], weights=weights) * 0.996)) / 2
    fills = dict.fromkeys(range(1, 11), 40_000) | {12: first + rest - 400_000}
    notices = [{"date": DAYS[4], "weights": {DAYS[3]: "50%"}}, {"date": DAYS[6], "accelerated": "25%"}]
    deal = folder.deal(
        "a", TERMS, fills, prices="split.csv", notices=[*notices, {"date": DAYS[8], "split": 2}], ended=DAYS[11]
    )
    split_records(folder, "a", 8, 2)
    cash, position = SIZE, -0.8 * SIZE / 50
    for day in range(1, 13):
        years = (DAYS[day] - DAYS[day - 1]).days / 365
        borrow = CLOSES[day - 1] * (np.exp(0.05 * years) - np.exp(0.04 * years))
        cash = cash * np.exp(0.05 * years) + position * (borrow + ASR["dividends"].get(DAYS[day], 0))
        cash -= cost(day, fills[day]) if day in fills else 0
        position += fills.get(day, 0) - {6: first - 0.2 * SIZE / 50, 11: rest - 0.6 * SIZE / 50}.get(day, 0)
    rows = quietly(asr_cli.explain, deal)
    assert rows[-1].is_closed and rows[-1].pnl == pytest.approx(cash, abs=1) and abs(position) < 1e-6
    assert max(abs(row.unexplained) for row in rows) < 18_000 and sum(row.change for row in rows[1:]) == pytest.approx(
        cash - rows[0].pnl, abs=1
    )
    settled = quietly(asr_cli.settle, deal, shares=2 * (first + rest))
    assert settled.matches and settled.initial_shares == 1_920_000 and settled.price_paid == SIZE / settled.shares_due
    assert quietly(asr_cli.status, deal).shares_if_ended == settled.shares_due
    assert f"25% on {DAYS[6]} │ {2 * first:,}" in " ".join(asr("settle", deal).stdout.split())
    order, value = (quietly(each, deal, date=DAYS[6]) for each in (asr_cli.order, asr_cli.value))
    assert (order.held, order.to_settle) == (240_000, first - 240_000) and order.order >= order.to_settle
    assert value.pnl == pytest.approx(rows[5].pnl, abs=3000) and value.value < value.mid


def test_what_goes_on_after_a_part_is_a_smaller_deal_at_the_same_risk_aversion(folder):
    deal = folder.deal("a", TERMS | {"max_shares": 1.25e6}, FILLS, notices=[{"date": DAYS[6], "accelerated": "25%"}])
    first = quietly(asr_cli.settle, deal, date=DAYS[8]).parts[0].shares
    smaller = TERMS | {"notional": 0.75 * SIZE, "max_shares": 0.75 * 1.25e6, "relative_gamma": 0.75 * 0.3}
    alone = quietly(asr_cli.value, folder.deal("b", smaller, {}), held=800_000 - first, date=DAYS[8])
    assert quietly(asr_cli.value, deal, date=DAYS[8]).value == pytest.approx(alone.value)


def test_a_saved_policy_is_said_to_be_out_of_date(folder):
    deal = folder.deal("a", TERMS, FILLS, markets=None, notices=[{"date": DAYS[5], "weights": {DAYS[5]: 0.5}}])
    policy = quietly(asr_cli.solve, deal)
    assert "out of date" not in told(quietly(asr_cli.order, policy, folder.path / "prices.csv", 4e5, date=DAYS[4]))
    assert "out of date" in told(quietly(asr_cli.order, policy, folder.path / "prices.csv", 5e5, date=DAYS[5]))


@pytest.mark.parametrize(
    ("notices", "message"),
    [
        ([{"weights": {DAYS[8]: 0.5}}], "which is later"),
        ([{"weights": {"2025-09-13": 0.5}}], "no averaging day"),
        ([{"weights": {DAYS[3]: 1.5}}], "weights"),
        ([{"weights": {DAYS[3]: 0.5}}, {"date": DAYS[4], "weights": {DAYS[3]: 0.6}}], f"contradicts that of {DAYS[4]}"),
        ([{"split": 2}, {"split": 2}], "contradicts"),
        ([{"wieghts": {}}], "unknown key 'wieghts'"),
        ([{"contract": {"start": DAYS[2]}}], "would rewrite the past"),
        ([{"contract": {"notional": 1e8}}], "would rewrite the past"),
        ([{"contract": {"excluded_dates": [DAYS[3]]}}], "give `weights` of 0"),
        ([{"contract": {"end": DAYS[5]}, "date": DAYS[7]}], "after maturity"),
        ([{"contract": {"volatility": "30%"}}], "cannot amend"),
        ([{"contract": {"floor": 52, "cap": 51}}], "above the cap"),
        ([{"accelerated": "60%"}, {"accelerated": "40%"}], "leaves nothing"),
        ([{"accelerated": "20%", "settle_on": DAYS[5]}], "no day of early delivery"),
    ],
)
def test_a_notice_that_cannot_stand_is_refused_by_its_date(folder, notices, message):
    deal = folder.deal("a", TERMS, FILLS, notices=[{"date": DAYS[7]} | each for each in notices])
    with pytest.raises(InputError, match=message) as caught:
        quietly(asr_cli.value, deal, date=DAYS[8])
    assert f"notice of {DAYS[7]}" in str(caught.value)


@pytest.mark.parametrize("terms", [TERMS, PROGRAMME | {"tolerance_bp": 5}], ids=["asr", "programme"])
def test_the_limit_of_four_weeks_rests_on_the_weeks_before(folder, terms):
    deal = folder.deal("a", terms | {"limit_base": "four_weeks"}, {1: 300_000, 2: 200_000, 6: 370_000}, markets=None)
    with pytest.raises(InputError, match="lacks the volumes of the four weeks"):
        asr_cli.order(deal, date=DAYS[5])
    prices = pd.read_csv(folder.path / "prices.csv")
    earlier = pd.bdate_range("2025-08-04", "2025-09-04").drop("2025-09-01")
    rows = pd.DataFrame(
        {"Date": earlier.strftime("%F"), "Close": 50 + 0.1 * (np.arange(23) % 3), "VWAP": 50.05, "Volume": 1e6}
    )
    pd.concat([rows, prices]).to_csv(folder.path / "prices.csv", index=False)
    first, second = 0.25 * (18e6 + 3e6) / 19, 0.25 * (13e6 + 18e6) / 19
    thursday, friday = (quietly(asr_cli.order, deal, date=DAYS[day]) for day in (4, 5))
    assert (thursday.most_shares, friday.most_shares) == (int(first), int(second)) and thursday.order <= first + 1
    said = told(quietly(asr_cli.value, deal, date=DAYS[7]))
    assert f"{DAYS[1]} (27.1%)" in said and str(DAYS[2]) not in said and f"{DAYS[6]} (" not in said
    rows = quietly(asr_cli.explain, deal, since=DAYS[4], date=DAYS[6])
    assert rows[-1].mid == pytest.approx(quietly(asr_cli.value, deal, date=DAYS[6]).mid, abs=12_000)
