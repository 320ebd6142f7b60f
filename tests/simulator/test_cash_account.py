"""The cash account adds up, and confirms the solver's price."""

import csv
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from support.expected import SMALL_SHARES, STANDARD_ERRORS, STRAIGHT_LINE_COST, cost_of_orders
from support.scenarios import COLLAR, REFERENCE, SMALL, SMALL_DEAL, TREE
from support.term_sheets import IN_NEW_YORK, SHARES, SHORT

import asr_cli
from asr_cli.simulator.paths import drawn_paths
from asr_cli.simulator.walk import walk

DAILY_LIMIT = 0.113


@pytest.mark.parametrize(
    "terms",
    [
        REFERENCE | {"shares": None, "notional": 9e8, "max_participation": "25%"},
        REFERENCE | {"shares": None, "notional": 9e8, "dynamics": "lognormal", "discount": "1%"},
        SMALL_DEAL | COLLAR,
        SMALL_DEAL | COLLAR | {"dynamics": "lognormal", "buy_only": True, "volume": [4e6, 3e6, 5e6, 2e6, 6e6] * 2},
        SMALL | COLLAR | {"max_participation": "20%", "shocks": "gaussian"},
    ],
)
@pytest.mark.filterwarnings("ignore:`dynamics` defaulted")
def test_the_cash_account_confirms_a_notional_or_a_collar(terms):
    result = asr_cli.simulate(terms, 50_000, seed=2)
    assert abs(result.simulated_price - result.price) < STANDARD_ERRORS * result.simulated_price_stderr
    assert (result.shares_delivered.std > 0) == bool(terms.get("notional"))


VOLUMES = [4e6, 3e6, 5e6, 2e6, 6e6] * 2


@pytest.mark.parametrize(
    "terms",
    [
        REFERENCE | TREE,
        REFERENCE,
        REFERENCE | {"buy_only": True},
        REFERENCE | {"gamma": 0},
        REFERENCE | {"max_participation": "12%"},
        REFERENCE | {"permanent_impact": {"k": 1e-4, "alpha": 0.5}},
        SMALL | {"permanent_impact": {"k": 1e-7}, "terminal_penalty": {"linear": 0.02}, "discount": "1%"},
        SMALL | {"shocks": "gaussian", "volume": VOLUMES, "max_participation": "17%", "buy_only": True, "psi": 0.01},
    ],
)
def test_the_cash_account_confirms_the_price(terms):
    result = asr_cli.simulate(terms, 50_000, seed=1)
    assert abs(result.simulated_price - result.price) < STANDARD_ERRORS * result.simulated_price_stderr
    assert result.simulated_price_stderr < 0.005 * terms["shares"] and not result.warnings


def test_the_straight_line_earns_minus_its_costs():
    line = asr_cli.simulate(SMALL, 100).straight_line_outcomes
    np.testing.assert_allclose(line.pnl, -STRAIGHT_LINE_COST * SMALL_SHARES, rtol=1e-9)


def test_between_nodes_the_constraints_hold():
    policy = asr_cli.solve(SMALL | {"volume": VOLUMES, "max_participation": DAILY_LIMIT, "buy_only": True})
    wild = asr_cli.load_scenario(policy.scenario, {"shocks": "gaussian", "sigma": 3})
    ledger = walk(policy.scenario.problem, policy.strategy, next(drawn_paths(wild.problem, 3000, 0)))
    orders = np.nan_to_num(ledger.order[:, 1:])
    assert orders.min() >= 0 and (orders <= DAILY_LIMIT * np.array(VOLUMES) * (1 + 1e-12)).all()
    np.testing.assert_allclose(ledger.at_delivery(ledger.held), SMALL_SHARES, rtol=1e-10)
    assert ledger.left_range.any() and len(set(ledger.delivery_day)) > 1


def test_the_ledger_adds_up(asr, write):
    paths = 20
    (row,) = asr("simulate", write(), "--paths", paths, "--out", "ledger.csv", "--format", "json").rows
    profits = []
    with open("ledger.csv") as file:  # noqa: PTH123
        for _, lines in groupby(csv.DictReader(file), lambda line: line["path"]):
            *earlier, last = days = list(lines)
            prices, orders = (np.array([float(day[key]) for day in days]) for key in ("price", "order"))
            cash = orders @ prices + cost_of_orders(orders)
            assert [float(last[key]) for key in ("held", "average", "cash")] == pytest.approx(
                [SMALL_SHARES, prices.mean(), cash]
            )
            assert float(last["pnl"]) == pytest.approx(SMALL_SHARES * prices.mean() - cash, abs=1e-3)
            assert not any(day["pnl"] for day in earlier)
            profits.append(float(last["pnl"]))
    assert len(profits) == paths and np.mean(profits) == pytest.approx(row["mean_pnl"])


@pytest.mark.parametrize(
    "terms",
    [
        SHORT,
        SHORT | SHARES | {"shares": 3e6, "max_shares": None, "fixing_dates": {"every": 2}, "shocks": "gaussian"},
        SMALL | IN_NEW_YORK | {"end": "2027-02-26", "excluded_dates": ["2027-02-11", "2027-02-12"], "k": 1e-7},
    ],
)
def test_the_cash_account_confirms_a_whole_term_sheet(terms):
    result = asr_cli.simulate(terms, 40_000, seed=3)
    assert abs(result.simulated_price - result.price) < STANDARD_ERRORS * result.simulated_price_stderr


def test_the_ledger_shows_the_carry_and_adds_up(asr, write):
    asr("simulate", write(**SHORT | {"shares": None, "sigma": None}), "--paths", 40, "--out", "ledger.csv")
    rows = list(csv.DictReader(Path("ledger.csv").read_text().splitlines()))
    ends = [{key: float(value) for key, value in row.items() if key != "date"} for row in rows if row["pnl"]]
    notional, spot = SHORT["notional"], SHORT["spot"]
    prepaid, borrowed = 0.9 * notional, 0.8 * notional / spot
    first_rate, borrow_fee, dividend, weekend = 0.09, 0.03, 0.8, 3 / 365
    for end in ends:
        carry = end["interest"] + end["dividends"] + end["borrow"]
        assert end["pnl"] == pytest.approx(
            (notional + carry - end["cash"] - end["settlement"]) * end["discount_factor"]
        )
    assert {end["day"] - end["settle_on_day"] for end in ends} == {0, 1}
    first, ex_date = rows[0], next(index for index, row in enumerate(rows) if row["date"] == "2027-02-16")
    assert float(first["interest"]) == pytest.approx(prepaid * np.expm1(first_rate * weekend))
    assert float(first["borrow"]) == pytest.approx(-borrowed * spot * borrow_fee * weekend, rel=1e-3)
    assert float(rows[ex_date]["dividends"]) == pytest.approx((float(rows[ex_date - 1]["held"]) - borrowed) * dividend)
