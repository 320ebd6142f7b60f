"""Many markets for one deal: each counts from its own evening, and none rewrites the past."""

from itertools import pairwise

import pytest
from support.price_files import quietly, told
from support.records import ASR, BASIS_POINT, CLOSES, DAYS, PROGRAMME, SIZE, Folder, cost

import asr_cli

FILLS = dict.fromkeys(range(1, 11), 80_000)
CURVED = ASR | {"volatility": {DAYS[6]: "45%", DAYS[14]: "33%"}, "skew": "4%"}
PARTS = ("delta", "gamma", "theta", "trading", "fixing", "interest", "volatility", "dividend", "rate")


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def explained(deal, day=10, **more):
    return quietly(asr_cli.explain, deal, date=DAYS[day], **more)


def valued(deal, day, *markets):
    return quietly(asr_cli.value, asr_cli.load_scenario(deal, market=list(markets)), date=DAYS[day])


def test_a_later_file_changes_no_earlier_evening(folder):
    deal = folder.deal("a", ASR, FILLS)
    before = explained(deal)
    folder.market(7, rate="1%", borrow="9%", dividends={DAYS[9]: 0.2}, volatility="40%")
    after = explained(deal)
    for old, new in zip(before[:6], after[:6], strict=True):
        assert (new.cash, new.mid) == (old.cash, pytest.approx(old.mid, abs=1e-4 * BASIS_POINT))
    assert after[6].cash == before[6].cash and after[7].interest_pnl < before[7].interest_pnl / 4
    assert valued(deal, 6).pnl == pytest.approx(before[5].pnl, abs=0.1 * BASIS_POINT)


def test_a_file_that_restates_the_rate_changes_nothing(folder):
    deal = folder.deal("a", CURVED, FILLS)
    before = valued(deal, 8)
    folder.market(5, rate="5%", spot=float(CLOSES[5]))
    assert valued(deal, 8).mid == pytest.approx(before.mid, abs=1e-6 * BASIS_POINT)
    assert not any(row.volatility_pnl or row.rate_pnl for row in explained(deal))


@pytest.mark.parametrize(
    ("terms", "tolerance"),
    [(ASR, 0.1), (PROGRAMME | {"end": DAYS[7], "tolerance_bp": 4}, 2)],
    ids=["asr", "programme"],
)
def test_each_new_key_is_worth_what_value_says_in_turn(folder, terms, tolerance):
    deal, keys, mids = folder.deal("a", terms, FILLS), {}, []
    for change in ({"volume": 3e6}, {"volatility": "45%"}, {"dividends": {DAYS[6]: 1.5}}, {"rate": "15%"}):
        keys |= change
        folder.market(3, **keys)
        mids.append(valued(deal, 3).mid)
    row = explained(deal, 5)[2]
    wanted = [after - before for before, after in pairwise(mids)]
    assert [row.volatility_pnl, row.dividend_pnl, row.rate_pnl] == pytest.approx(wanted, abs=tolerance * BASIS_POINT)
    assert row.volatility_pnl > 10 * BASIS_POINT > 10 * abs(row.unexplained) and 0 < row.error_bp < 2 * tolerance
    assert sum(getattr(row, f"{part}_pnl") for part in PARTS) + row.unexplained == pytest.approx(row.change)
    later = explained(deal, 5, since=DAYS[5])[0]
    assert later.pnl == pytest.approx(valued(deal, 5).pnl, abs=tolerance * BASIS_POINT)


def test_a_contract_in_days_places_each_date_by_the_price_file(folder):
    in_days = {key: value for key, value in ASR.items() if key not in ("start", "end", "calendar", "dividends")}
    deal = folder.deal("a", in_days | {"days": 14}, FILLS)
    folder.market(4, volatility="40%")
    folder.market(7, volatility="20%")
    assert [row.day for row in explained(deal, start=DAYS[1]) if row.volatility_pnl] == [4, 7]


def test_a_later_file_is_refused_only_if_it_is_named(asr, folder):
    deal, later = folder.deal("a", ASR, FILLS, markets=None), folder.market(8, volatility="40%")
    words = ("--date", DAYS[5], "--format", "json")
    assert asr("value", deal, "--market", "markets", *words).rows == asr("value", deal, *words).rows
    assert "not known" in asr("value", deal, "--market", later, *words, status=2).stderr
    assert asr("explain", deal, "--market", later, *words).rows == asr("explain", deal, *words).rows


def test_a_market_serves_only_its_own_share_and_listing(folder):
    deal = folder.deal("a", ASR, FILLS)
    alone = valued(deal, 5)
    folder.market(3, "markets/other.yaml", ticker="ABC", spot=900, volatility="80%")
    folder.market(3, "markets/abroad.yaml", ticker="XYZ", currency="EUR", volatility="80%")
    beside = valued(deal, 5)
    assert beside.mid == alone.mid and "passes over" in told(beside)


def test_a_spot_is_held_against_the_close(folder):
    deal = folder.deal("a", ASR, FILLS)
    for ratio, is_warned in ((1.004, False), (1.006, True)):
        folder.market(3, spot=float(CLOSES[3] * ratio), volatility="30%")
        assert ("from the close" in told(valued(deal, 5))) == is_warned
    folder.market(3, spot=float(CLOSES[3] * 1.11), volatility="30%")
    with pytest.raises(asr_cli.InputError, match=r"market\.spot: .* is 11% from"):
        valued(deal, 5)


@pytest.mark.parametrize(
    ("day", "keys", "words"),
    [
        (6, {"dividends": {DAYS[4]: 0.7}}, "had 0.5, which is what counts"),
        (3, {"volatility": "30%", "includes_events": True}, "count twice"),
    ],
)
def test_a_doubtful_market_gets_a_warning(folder, day, keys, words):
    deal = folder.deal("a", ASR | {"events": {DAYS[11]: "4%"}}, FILLS)
    assert words not in told(valued(deal, 7))
    folder.market(day, **keys)
    assert words in told(valued(deal, 7))


def test_a_calibrated_history_beside_events_gets_a_warning(asr, folder, write):
    asr("calibrate", "prices.csv", "--window", 10, "--out", "market.yaml")
    words = ("price", write(events={3: "4%"}), "--market", "market.yaml")
    assert "count twice" in asr(*words).stderr
    asr("calibrate", "prices.csv", "--window", 10, "--exclude", DAYS[15], "--out", "market.yaml", "--force")
    assert "count twice" not in asr(*words).stderr


def test_a_warning_about_an_option_goes_when_it_expires(folder):
    quotes = {DAYS[5]: {"70%": "40%", "75%": "38%"}, DAYS[14]: {"90%": "33%", "100%": "30%", "110%": "29%"}}
    deal = folder.deal("a", ASR | {"volatility": None, "implied_volatility": quotes}, FILLS)
    policy = quietly(asr_cli.solve, deal)
    for terms in (deal, policy):
        early, late = (told(quietly(asr_cli.order, terms, date=DAYS[day])) for day in (4, 5))
        assert f"strikes at {DAYS[5]}" in early and "strikes at" not in late


def test_a_saved_policy_says_that_it_ignores_a_newer_market(folder):
    deal = folder.deal("a", ASR, FILLS)
    folder.market(3, volatility="60%")
    policy = quietly(asr_cli.solve, deal)
    assert policy.scenario.terms.market.volatility == 0.25
    assert ["is newer" in told(quietly(asr_cli.order, policy, date=DAYS[day])) for day in (2, 3)] == [False, True]


def test_a_weekend_file_counts_from_monday_and_its_spot_is_checked(folder):
    in_days = {key: value for key, value in ASR.items() if key not in ("start", "end", "calendar", "dividends")}
    deal = folder.deal("a", in_days | {"days": 14}, FILLS)
    folder.market(5, as_of="2025-09-14", volatility="40%")
    assert [row.date for row in explained(deal, start=DAYS[1]) if row.volatility_pnl] == [DAYS[6]]
    folder.market(5, as_of="2025-09-14", spot=25, volatility="40%")
    with pytest.raises(asr_cli.InputError, match="the close of 2025-09-12"):
        explained(deal, start=DAYS[1])


def test_a_set_curve_is_not_restarted_by_a_file_that_it_overrules(folder):
    deal, curve = folder.deal("a", ASR, FILLS), {"volatility": CURVED["volatility"]}
    alone = valued(asr_cli.load_scenario(deal, curve), 4)
    folder.market(3, volatility="50%")
    assert valued(asr_cli.load_scenario(deal, curve), 4).mid == pytest.approx(alone.mid, rel=1e-12)


def test_none_removes_a_key(folder):
    deal = folder.deal("a", CURVED, FILLS)
    folder.market(3, borrow=0, skew=0)
    zero = valued(deal, 5)
    folder.market(3, borrow="none", skew="none")
    assert valued(deal, 5).pnl == zero.pnl


def dividend_paid(deal):
    """A share, from the cash of day 4, for a deal without interest or borrow; and the warnings."""
    before, after = explained(deal, 4, since=DAYS[3])
    short = 0.8 * SIZE / 50 - 3 * FILLS[1]
    return (before.cash - after.cash - cost(4, FILLS[4])) / short, told(after)


@pytest.mark.parametrize(("own", "common"), [("a", "b"), ("b", "a")])
def test_a_shares_own_file_beats_one_for_all_shares_of_its_date(folder, own, common):
    deal = folder.deal("a", ASR | {"rate": 0, "borrow": 0}, FILLS, markets=None)
    files = [
        folder.market(2, f"markets/{own}.yaml", ticker="XYZ", dividends={DAYS[4]: 0.7}),
        folder.market(2, f"markets/{common}.yaml", dividends={DAYS[4]: 0.2}),
    ]
    for market in (folder.path / "markets", files, files[::-1]):
        assert dividend_paid(asr_cli.load_scenario(deal, market=market))[0] == pytest.approx(0.7)


@pytest.mark.parametrize(
    ("day", "dividends", "paid", "is_warned"),
    [(3, {DAYS[4]: 0.7}, 0.7, False), (4, {DAYS[4]: 0.7}, 0.5, True), (4, {DAYS[9]: 0.6}, 0.5, False)],
    ids=["changed the evening before", "changed on its day", "left out on its day"],
)
def test_a_dividend_is_past_for_a_file_of_its_own_day(folder, day, dividends, paid, is_warned):
    deal = folder.deal("a", ASR | {"rate": 0, "borrow": 0}, FILLS)
    market = asr_cli.load_scenario(deal, market=folder.market(day, dividends=dividends)).to_dict()["market"]
    assert {str(when): amount for when, amount in market["dividends"].items()}.get(str(DAYS[4])) == paid
    amount, said = dividend_paid(deal)
    assert amount == pytest.approx(paid) and ("had 0.5, which is what counts" in said) == is_warned


def test_a_named_file_from_after_the_end_is_passed_over(folder):
    deal, later = folder.deal("a", ASR, FILLS, markets=None, ended=6), folder.market(8, volatility="40%")
    marked = valued(deal, 9, later)
    assert (marked.ended, marked.mid) == (DAYS[6], valued(deal, 9).mid)


def test_a_rate_that_the_eve_lacks_is_warned_of_once_it_has_earned(folder):
    deal = folder.deal("a", {key: value for key, value in ASR.items() if key != "rate"}, FILLS, ended=6)
    folder.market(7, rate="5%")
    assert ["No `rate` is in force on the eve" in told(valued(deal, day)) for day in (7, 8)] == [False, True]
