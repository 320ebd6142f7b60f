"""Comparing bids."""

import numpy as np
import pytest
import yaml

import asr_cli

ASKED = {"notional": 1.35e8, "days": 20, "early_delivery": {"first": 15}, "initial_delivery": "97%", "spot": 45}
ASKED |= {"volatility": "25%", "volume": 4e6, "rate": "3%", "dividends": "none", "events": {12: "3%"}}
BIDS = {
    "Plain": {"discount": "50bp"},
    "Early": {"discount": "70bp", "first": 5, "lookback": 1},
    "Mean": {"discount": "-30bp"},
}
FREE = {"eta": 0, "gamma": 0, "terminal_penalty": {"linear": 0}, "inventory_steps": 1, "tolerance_bp": 0.02}
DEFAULT_PHI = 0.75


@pytest.fixture(scope="module")
def ranked():
    return asr_cli.compare(ASKED | {"bids": BIDS})


def test_the_largest_discount_is_not_the_best_bid(ranked):
    assert [(bid.bid, bid.rank, bid.expectations) for bid in ranked] == [
        ("Plain", 1, "mid"),
        ("Early", 2, "mid"),
        ("Mean", 3, "mid"),
    ]


def test_a_bid_is_worth_nothing_at_its_implied_volatility_or_its_fair_discount(ranked):
    for bid in ranked[:2]:
        terms = asr_cli.load_scenario(ASKED | FREE, BIDS[bid.bid])
        changes = ({}, {"volatility": bid.implied_volatility}, {"discount": f"{bid.fair_discount_bp}bp"})
        prices = [asr_cli.price(asr_cli.load_scenario(terms, change)).price_bp for change in changes]
        assert prices == pytest.approx([-bid.cost_bp, 0, 0], abs=0.1)
    assert ranked[2].implied_volatility is None  # no volatility makes a premium fair


def test_expectations_follow_the_scenarios_bank():
    terms = ASKED | BIDS["Plain"] | {"eta": "20bp", "relative_gamma": 1, "commission": 0}
    (bid,), drawn = asr_cli.compare(terms), asr_cli.simulate(terms, 40_000, seed=9).outcomes
    shares = terms["notional"] / terms["spot"]
    eta_bp, participation, initial_shares = 20, shares / terms["days"] / terms["volume"], 0.97 * shares
    assert bid.expectations == "bank"
    assert bid.open_market_cost_bp == pytest.approx(eta_bp * participation**DEFAULT_PHI, rel=0.01)
    assert bid.expected_shares == pytest.approx(drawn.shares_delivered.mean(), rel=1e-3)
    assert bid.expected_delivery_day == pytest.approx(drawn.delivery_day.mean(), abs=0.1)
    assert bid.owe_probability == pytest.approx(np.mean(drawn.shares_delivered < initial_shares), abs=0.01)


def test_files_are_bids_and_their_markets_must_agree(asr, tmp_path):
    for name, changes in (("a", {}), ("b", {"volatility": "30%", "eta": "20bp"})):
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump(ASKED | changes))
    result = asr("compare", "a.yaml", "b.yaml", "--format", "json")
    assert [row["bid"] for row in result.rows] == [
        "a.yaml",
        "b.yaml",
    ] and "differ in market.volatility" in result.stderr
    assert "execution.eta: is missing" in asr("price", "a.yaml", status=2).stderr


@pytest.mark.parametrize(
    ("bid", "message"),
    [
        ("{discount: 80}", "line 3, bid 'B': contract.discount: '80' is ambiguous"),
        ("{discont: 80bp}", "line 3: unknown key 'discont'. Did you mean contract.discount"),
        ("80bp", "line 3: bids.B: takes the keys"),
    ],
)
def test_a_bad_bid_is_refused_with_its_line(asr, tmp_path, bid, message):
    (tmp_path / "bids.yaml").write_text(f"bids:\n  A: {{}}\n  B: {bid}\n{yaml.safe_dump(ASKED)}")
    assert message in asr("compare", "bids.yaml", status=2).stderr
