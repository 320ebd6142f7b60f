"""The contract as it is signed: carry, events, the lookback, share bounds and days without a fixing."""

import csv
import re
from pathlib import Path

import numpy as np
import oracles
import pytest
from scenarios import ROOT, SMALL, TREE, quiet_price

import asr_cli

DEAL = {
    "notional": 9e8,
    "days": 63,
    "early_delivery": {"first": 22},
    "spot": 45,
    "volatility": "21%",
    "volume": 4e6,
    "dynamics": "lognormal",
    "eta": 0.1,
    "max_participation": "25%",
    "gamma": 1e-7,
}
SHARES = {"notional": None, "shares": 2e7, "max_participation": None}
DATED = {"days": None, "start": "2027-02-08", "calendar": "XNYS"}
BARE = DATED | {"end": "2027-08-06", "early_delivery": {"first": "2027-05-10"}, "notional": 1e9, "spot": 150}
BARE |= {"volatility": "28%", "volume": 2.5e6, "eta": 0.3}
WHOLE = BARE | {"rate": "4%", "borrow": "0.3%", "initial_delivery": "80%", "lookback": 1}
WHOLE |= {"dividends": {"2027-02-19": 0.9, "2027-05-21": 0.9}}
RESULTS = {"events": {"2027-04-28": "5%", "2027-07-28": "5%"}}
WEEK_OUT = DATED | {"end": "2027-05-14", "early_delivery": {"first": "2027-03-10"}}
WEEK_OUT |= {"excluded_dates": [f"2027-04-{day}" for day in range(12, 17)]}
SHORT = (
    DEAL | DATED | {"notional": 1.35e8, "end": "2027-03-05", "early_delivery": {"first": "2027-02-18"}, "gamma": 7e-7}
)
SHORT |= {"rate": {5: "9%", 40: "6%"}, "borrow": "3%", "dividends": {"2027-02-16": 0.8}, "initial_delivery": "80%"}
SHORT |= {"lookback": 1, "events": {"2027-02-24": "5%"}, "excluded_dates": ["2027-02-11"], "prepayment": "90%"}
SHORT |= {"volatility": {"2027-02-17": "30%", "2027-06-18": "22%"}, "max_shares": 3.2e6, "eta": "22bp"}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, -0.6051),
        ({"rate": "4%"}, -0.76224),
        ({"rate": "4%", "prepayment": "0%"}, -0.46431),
        ({"borrow": "3%", "initial_delivery": "80%"}, -0.53127),
        ({"dividends": {20: 0.6}, "initial_delivery": "80%"}, -0.45742),
        (SHARES | {"rate": "4%", "borrow": "0.5%", "initial_delivery": "100%", "dividends": {40: 0.4}}, -0.62312),
        ({"lookback": 1}, -0.63837),
        (SHARES | {"dynamics": "normal", "lookback": 1}, -0.58118),
        ({"min_shares": 18.5e6, "max_shares": 22e6, "discount": "0.8%", "gamma": 2.5e-8}, -0.18554),
        ({"volatility": {21: "30%", 63: "23%"}}, -0.67061),
        ({"events": {30: "5%"}}, -0.69424),
        (WEEK_OUT, -0.62221),
        (BARE, -3.61385),
        (WHOLE, -4.04016),
        (WHOLE | RESULTS, -4.2822),
        (WHOLE | {"notional": 5e8, "fixing_dates": {"every": 2}}, -4.04352),
    ],
)
def test_prices_of_an_independent_implementation(changes, expected):
    terms = DEAL | changes
    price = asr_cli.price(terms)
    assert price.price_per_share == pytest.approx(expected, abs=0.6e-4 * terms["spot"])
    assert price.converged


TINY = {"days": 4, "early_delivery": [2], "spot": 45, "volatility": 0.21, "volume": 4e6, "eta": 0.1, "gamma": 2e-6}
TINY_SIZES = {"shares": {"shares": 1e6}, "notional": {"notional": 4.5e7, "terminal_penalty": {"unwind_at": 0.2}}}
CARRY = {"dynamics": "lognormal", "initial_delivery": "80%"}
# Thursday to the next Thursday, over a weekend and a holiday.
GAP = {"start": "2027-02-11", "end": "2027-02-18", "calendar": "XNYS", "excluded_dates": ["2027-02-16"]}
GAP_DAYS = {"exchange_days": [0, 1, 2, 4, 5], "calendar_days": [0, 1, 2, 7, 8]}
TURNS = {"start": "2027-02-11", "end": "2027-02-23", "calendar": "XNYS", "fixing_dates": {"every": 2}}
TURN_DAYS = {"exchange_days": [0, 1, 3, 5, 7], "calendar_days": [0, 1, 6, 8, 12]}
EACH_TERM = {
    "rate": (CARRY | {"rate": 0.2, "prepayment": "60%"}, {}),
    "rate curve": (CARRY | {"rate": {1: -0.1, 3: 0.2}}, {}),
    "borrow": (CARRY | {"borrow": 0.1}, {}),
    "dividends": (CARRY | {"dividends": {1: 0.5, 3: 2}}, {}),
    "half the price": (CARRY | {"dividends": {4: 22.6}, "gamma": 1e-7}, {}),
    "events": ({"events": {2: 0.05}}, {}),
    "curve": ({"volatility": {1: 0.4, 3: 0.28}, "dynamics": "lognormal"}, {}),
    "a day without variance": ({"volatility": {1: 0.4, 2: 0.4 / 2**0.5, 4: 0.3}}, {}),
    "lookback": ({"lookback": 1}, {}),
    "lookback at maturity": ({"lookback": 1, "early_delivery": [1, 3], "discount": "1%"}, {}),
    "excluded": (GAP | CARRY | {"rate": 0.2}, GAP_DAYS),
    "excluded, normal": (GAP, GAP_DAYS),
    "alternate": (TURNS | CARRY | {"rate": 0.2, "borrow": 0.05, "lookback": 1, "dividends": {2: 1}}, TURN_DAYS),
}


def check_against_every_history(terms, distances):
    expected = oracles.path_by_path(terms | distances, np.arange(9 if "notional" in terms else 6) * 2e5)
    settings = {"inventory_steps": 5, "tolerance_bp": 0.01} | ({"days": None} if distances else {})
    assert quiet_price(terms | settings).price == pytest.approx(expected, abs=0.02 * 4500)


@pytest.mark.parametrize("size", TINY_SIZES)
@pytest.mark.parametrize("term", EACH_TERM)
def test_each_term_against_every_history(term, size):
    changes, distances = EACH_TERM[term]
    check_against_every_history(TINY | TINY_SIZES[size] | changes, distances)


def test_share_bounds_against_every_history():
    check_against_every_history(TINY | TINY_SIZES["notional"] | {"min_shares": 0.99e6, "max_shares": 1.005e6}, {})


def test_the_tree_is_exact_under_a_lookback():
    terms = TINY | {"shares": 1e6, "lookback": 1, "early_delivery": [1, 2], "initial_delivery": "80%"}
    expected = oracles.path_by_path(terms, np.arange(6) * 2e5)
    assert asr_cli.price(terms | {"method": "tree", "inventory_steps": 5}).price == pytest.approx(expected, abs=1e-4)


def test_carry_is_a_strip_of_forwards():
    """A risk-neutral bank that trades for nothing and delivers fixed shares at maturity."""
    rate, borrow, days, dividends = 0.06, 0.02, 40, {10: 0.7, 33: 0.4}
    forwards, flows, growth = [45.0], 0.0, np.exp((rate - borrow) / 252)
    for day in range(1, days + 1):
        flows -= (
            np.exp(-rate * day / 252) * 1.6e7 * (dividends.get(day, 0) + forwards[-1] * (np.exp(rate / 252) - growth))
        )
        forwards.append(forwards[-1] * growth - dividends.get(day, 0))
    flows += 4.5e8 + np.exp(-rate * days / 252) * (2e7 * (np.mean(forwards[1:]) - forwards[-1]) - 4.5e8)
    terms = DEAL | SHARES | {"days": days, "early_delivery": [], "eta": 0, "gamma": 0, "prepayment": 4.5e8}
    terms |= {"rate": rate, "borrow": borrow, "dividends": dividends, "initial_delivery": 1.6e7}
    assert asr_cli.price(terms).price == pytest.approx(-flows, abs=0.01 * 9e4)
    per_unit = np.exp(-rate * days / 252) * 2e7 * np.mean(forwards[1:])
    with pytest.warns(asr_cli.AsrWarning, match="premium"):
        assert asr_cli.quote(terms).carry_bp == pytest.approx(flows / per_unit * 1e4, abs=0.02)


@pytest.mark.parametrize(
    "terms",
    [
        SHORT,
        SHORT | SHARES | {"shares": 3e6, "max_shares": None, "fixing_dates": {"every": 2}, "shocks": "gaussian"},
        SMALL | DATED | {"end": "2027-02-26", "excluded_dates": ["2027-02-11", "2027-02-12"], "k": 1e-7},
    ],
)
def test_the_cash_account_confirms_a_whole_term_sheet(terms):
    result = asr_cli.simulate(terms, 40_000, seed=3)
    assert abs(result.simulated_price - result.price) < 4 * result.simulated_price_stderr


def test_the_ledger_shows_the_carry_and_adds_up(asr, write):
    asr("simulate", write(**SHORT | {"shares": None, "sigma": None}), "--paths", 40, "--out", "ledger.csv")
    rows = list(csv.DictReader(Path("ledger.csv").read_text().splitlines()))
    ends = [{key: float(value) for key, value in row.items() if key != "date"} for row in rows if row["pnl"]]
    for end in ends:
        carry = end["interest"] + end["dividends"] + end["borrow"]
        assert end["pnl"] == pytest.approx((1.35e8 + carry - end["cash"] - end["settlement"]) * end["discount_factor"])
    assert {end["day"] - end["settle_on_day"] for end in ends} == {0, 1}
    first, ex_date = rows[0], next(at for at, row in enumerate(rows) if row["date"] == "2027-02-16")
    assert float(first["interest"]) == pytest.approx(0.9 * 1.35e8 * np.expm1(0.09 * 3 / 365))  # over a weekend
    assert float(first["borrow"]) == pytest.approx(-2.4e6 * 45 * 0.03 * 3 / 365, rel=1e-3)
    assert float(rows[ex_date]["dividends"]) == pytest.approx((float(rows[ex_date - 1]["held"]) - 2.4e6) * 0.8)


def test_a_saved_policy_keeps_the_terms_and_needs_no_calendar(tmp_path, monkeypatch):
    policy = asr_cli.solve(SHORT)
    policy.save(tmp_path / "p.npz")
    monkeypatch.setattr("asr_cli.scenario.schedule.trading_days", None)
    loaded = asr_cli.Policy.load(tmp_path / "p.npz")
    assert loaded.scenario.differences(policy.scenario) == []
    np.testing.assert_array_equal(*(asr_cli.simulate(each, 200).outcomes.pnl for each in (policy, loaded)))


def test_one_template_suits_any_size_and_currency():
    scale_free = SHORT | {"gamma": None, "relative_gamma": 1, "psi": "1bp", "max_shares": None, "cap": "106%"}
    prices = []
    for notional, spot in ((5e7, 12), (2.5e10, 400), (1e11, 3000)):
        market = {"notional": notional, "spot": spot, "volume": 1.3 * notional / spot, "dividends": {5: spot / 60}}
        prices.append(quiet_price(scale_free | market).price_bp)
    assert prices == pytest.approx([prices[0]] * 3, abs=1e-6)


def test_percentages_are_of_the_spot_and_the_contract():
    written = {"eta": "20bp", "psi": "0.01%", "floor": "90%", "cap": "110%", "gamma": None, "relative_gamma": 0.5}
    meant = {"eta": 0.09, "psi": 0.0045, "floor": 40.5, "cap": 49.5, "gamma": 0.5 / (3e6 * 0.6)}
    assert quiet_price(SMALL | written).price == pytest.approx(quiet_price(SMALL | meant).price)


def test_alternate_days_follow_the_dates():
    turns = (
        DEAL | DATED | {"end": "2027-02-22", "fixing_dates": {"every": 2}, "early_delivery": {"first": "2027-02-11"}}
    )
    schedule = asr_cli.load_scenario(turns).schedule
    assert ([day.day for day in schedule.dates], schedule.early_days) == ([8, 10, 12, 17, 19], {3, 4})
    listed = asr_cli.load_scenario(turns, {"fixing_dates": ["2027-02-09", "2027-02-16", "2027-02-17"]})
    assert listed.problem.variances.tolist() == [2, 4, 1]


def test_a_carry_key_makes_lognormal_the_default_in_a_sweep_too():
    points = asr_cli.sweep(SMALL, {"rate": [0, "4%"]})
    assert points[0].price.price == asr_cli.price(SMALL | {"dynamics": "lognormal"}).price > points[1].price.price


def test_a_term_sheet_survives_its_own_dict():
    scenario = asr_cli.load_scenario(SHORT | {"fixing_dates": {"every": 2}, "dynamics": None, "floor": "85%"})
    assert asr_cli.load_scenario(scenario.to_dict()) == scenario


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["rate=4"], "market.rate: '4' would mean 400%. Write 4% or 0.04"),
        (["rate={21: 4}"], "market.rate: at 21: '4' would mean 400%"),
        (["borrow=0.3"], "Write 0.3% or 0.003"),
        (["dividends={5: 90}", "initial_delivery=0"], "market.dividends: 90 by day 5 is not below .* same unit"),
        (["dividends=0.9"], "is not given by day"),
        (["dividends={5: 0,90}"], "'90' has no value"),
        (["dividends={5: 1, 05: 1}"], "5 is given twice"),
        (["dividends={5: 1}"], "contract.initial_delivery: is missing, and market.dividends needs it"),
        (["events={2027-04-28: 5%}"], "is a date, in a contract given in `days`"),
        (["volatility={4: 30%, 9: 15%}"], "total variance falls .* at least 20% for 9"),
        (["notional=1e8", "min_shares=3M", "max_shares=2M"], "3,000,000 is above `max_shares`"),
        (["max_shares=2M"], "bounds the shares of a fixed notional"),
        (["notional=1e8", "max_shares=110"], "contract.max_shares: .*Write 110%"),
        (["initial_delivery=0.8"], "Write 80%"),
        (["initial_delivery=120%"], "Write at most 3,000,000"),
        (["floor=-5%"], "'-5%' is not positive"),
        (["lookback=2"], "Write 1 for a one-day lookback"),
        (["rate=4%", "dynamics=normal"], "market.rate: needs lognormal dynamics"),
        (["rate=4%", "method=tree"], "the exact tree does not support market.rate"),
        (["events={3: 5%}", "method=tree"], "the exact tree does not support market.events"),
        (["lookback=1", "k=1e-8"], "does not combine with contract.lookback"),
        (["fixing_dates={every: 2}"], "contract.fixing_dates: needs a dated contract"),
        (["Prepayment Amount=1bn"], "contract.notional .*contract.prepayment"),
        (["Initial Shares=1M"], "contract.initial_delivery"),
        (["First Acceleration Date=5"], "contract.early_delivery.first"),
        (["Scheduled Termination Date=5"], "contract.end"),
        (["Ordinary Dividend Amount=1"], "market.dividends"),
        (["Minimum Shares=1M"], "contract.min_shares"),
    ],
)
def test_bad_terms_are_refused_with_the_fix(asr, write, settings, message):
    words = [word for setting in settings for word in ("--set", setting)]
    assert re.search(message, asr("price", write(), *words, status=2).stderr)


def test_the_tree_says_that_it_drops_excluded_days():
    terms = SMALL | TREE | DATED | {"end": "2027-02-23", "excluded_dates": ["2027-02-11"]}
    with pytest.warns(asr_cli.AsrWarning, match="leaves out the price's moves"):
        assert asr_cli.price(terms).price == asr_cli.price(SMALL | TREE).price


THIN = DEAL | {"notional": 5e7, "spot": 12, "volatility": "55%", "volume": 4e5, "eta": "20bp", "gamma": 1.7e-6}


def test_a_limit_that_unsettles_the_price_is_named_with_a_gamma_that_works():
    with pytest.raises(asr_cli.InputError, match=r"execution\.max_participation: .*does not settle") as refusal:
        asr_cli.price(THIN)
    assert "floor" not in str(refusal.value)
    assert asr_cli.price(THIN | {"gamma": re.search(r"`gamma: (\S+)`", str(refusal.value))[1]}).converged


def test_a_notional_past_the_limit_says_how_long_the_rest_takes():
    with pytest.warns(asr_cli.AsrWarning, match="buys 2,000,000 shares in the 10 days.* 5 more days"):
        asr_cli.price(SMALL | {"shares": None, "notional": 1.35e8, "max_participation": "5%", "gamma": 1e-8})


def test_the_table_says_what_was_understood(asr, write):
    terms = SHORT | {
        "shares": None,
        "sigma": None,
        "dividends": {"2027-02-16": 0.8, "2027-05-17": 0.8},
        "discount": "10bp",
    }
    table = " ".join(asr("price", write(**terms), columns=250).stdout.split())
    for words in ("γ·Q·σ = 1.", "left out, as outside the contract: 0.8 on 2027-05-17", "forward 44.3", "a further"):
        assert words in table


def test_the_term_sheet_template_quotes(asr):
    asr("init", "--term-sheet")
    result = asr("quote", "scenario.yaml", "--set", "end=2027-03-19", "--set", "first=15", "--format", "json")
    (row,) = result.rows
    parts = [row[f"{part}_bp"] for part in ("terms", "option", "carry", "execution", "risk", "margin_cost")]
    assert sum(parts) == pytest.approx(row["discount_bp"]) and row["carry_bp"] and not result.stderr


def test_a_moved_backtest_meets_the_real_ex_date():
    terms = SMALL | {"days": None, "start": "2025-04-14", "end": "2025-04-29", "calendar": "XPAR", "early_delivery": []}
    terms |= {"dividends": {"2025-06-03": 0.5}, "initial_delivery": 3e6}
    prices = ROOT / "configs" / "synthetic_prices.csv"
    assert asr_cli.backtest(terms, prices).dividends == 0
    assert asr_cli.backtest(terms, prices, start="2025-06-03").dividends == pytest.approx(-1.5e6)


def test_a_collar_without_its_percent_sign_is_questioned():
    with pytest.warns(asr_cli.AsrWarning, match="`cap` of 1.05 is a price"):
        asr_cli.price(SMALL | {"cap": 1.05, "inventory_steps": 5})


def test_a_sweep_keeps_the_unit_of_a_percentage_among_prices():
    def values(*caps):
        return [point.values["cap"] for point in asr_cli.sweep(SMALL | {"inventory_steps": 2}, {"cap": caps})]

    assert (values("105%", 50), values("105%")) == (["105%", 50], [1.05])


def test_a_quote_stands_where_a_frictionless_bank_has_no_break_even():
    terms = SMALL | {"shares": None, "notional": 1.35e8, "max_shares": "100%", "gamma": 2e-6, "lookback": 1}
    with pytest.warns(asr_cli.AsrWarning, match="counted in the next"):
        quote = asr_cli.quote(terms)
    assert quiet_price(terms | {"discount": f"{quote.discount_bp}bp"}).price_bp == pytest.approx(0, abs=0.5)


def test_a_long_deal_struck_at_either_quote_leaves_the_margin():
    quote = asr_cli.quote(DEAL | {"volatility": "40%", "gamma": 3e-8}, margin_bp=15)
    for discount in ({"discount": f"{quote.discount_bp}bp"}, {"discount_per_share": quote.discount_per_share}):
        struck = asr_cli.price(DEAL | {"volatility": "40%", "gamma": 3e-8} | discount)
        assert struck.price_bp == pytest.approx(-15, abs=quote.error_bp / 2)
