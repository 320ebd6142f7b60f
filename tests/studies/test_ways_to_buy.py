"""Programmes and the open market beside ASRs, and what each does to earnings a share."""

from datetime import date

import numpy as np
import pytest
from support.price_files import told

import asr_cli
from asr_cli.model.failures import Overflow
from asr_cli.studies import expectations

pytestmark = pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")

AMOUNT, SPOT, VOLUME, RATE, TAX = 1e8, 50, 2e6, 0.05, 0.2
EVE, END, YEAR_END = date(2027, 3, 5), date(2027, 3, 19), date(2027, 12, 31)
ASKED = {"notional": AMOUNT, "start": "2027-03-08", "end": END, "calendar": "XNYS", "early_delivery": []}
ASKED |= {
    "initial_delivery": "80%",
    "spot": SPOT,
    "volatility": "25%",
    "volume": VOLUME,
    "rate": RATE,
    "dividends": "none",
}
COMPANY = {"shares": 4e7, "earnings": 1.5e8, "year_end": YEAR_END, "tax_rate": TAX}
STILL = ASKED | {"volatility": 1e-3, "borrow": RATE}  # the price then stays at the spot


def test_earnings_a_share_by_hand():
    (bid,) = asr_cli.compare(STILL | {"company": COMPANY, "open_market": {"eta": 0, "commission": 0}})

    def change(flows):
        retired, paid = (sum(flow[at] * (YEAR_END - flow[0]).days / 365 for flow in flows) for at in (1, 2))
        return (COMPANY["earnings"] - paid * RATE * (1 - TAX)) / (COMPANY["shares"] - retired) / (1.5e8 / 4e7) - 1

    shares, days = AMOUNT / SPOT, [date(2027, 3, day) for day in (8, 9, 10, 11, 12, 15, 16, 17, 18, 19)]
    assert bid.eps_change == pytest.approx(change([(EVE, 0.8 * shares, AMOUNT), (END, 0.2 * shares, 0)]), rel=1e-5)
    assert bid.open_market_eps_change == pytest.approx(
        change([(day, shares / 10, AMOUNT / 10) for day in days]), rel=1e-5
    )


def test_the_open_market_pays_its_costs_and_keeps_to_its_days_and_its_limit():
    usual_eta_bp, usual_commission_bp, participation = 20, 2, AMOUNT / SPOT / 10 / VOLUME
    (free,) = asr_cli.compare(STILL)
    assert free.open_market_cost_bp == pytest.approx(
        usual_eta_bp * participation**0.75 + usual_commission_bp, rel=0.005
    )
    assert free.open_market_unspent == 0 and not free.warnings
    (barred,) = asr_cli.compare(STILL | {"blackout": {"2027-03-10": "2027-03-18"}})
    open_days = 3
    assert barred.open_market_shares == pytest.approx(open_days * 0.25 * VOLUME)
    assert barred.open_market_unspent == pytest.approx(0.25, abs=0.001) and "cannot finish" in told(barred)


def test_a_programme_costs_its_fee_and_its_execution_and_drops_an_asrs_keys():
    terms = {"budget": AMOUNT, "discount": "5bp"}
    bids = asr_cli.compare(ASKED | {"bids": {"Agency": terms, "Collar": {"floor": "95%", "cap": "105%"}}})
    programme, collar = sorted(bids, key=lambda bid: bid.bid)
    drawn = asr_cli.simulate(
        ASKED | terms | {"notional": None, "initial_delivery": None, "eta": "20bp", "gamma": 0}, 100
    )
    cost_bp = 1e4 * (drawn.ledger.costs.mean() - drawn.price) / AMOUNT
    assert (programme.kind, programme.first_day_shares, programme.min_shares) == ("programme", 0, None)
    assert programme.cost_bp == pytest.approx(cost_bp, abs=0.3)
    assert (collar.min_shares, collar.max_shares) == pytest.approx((AMOUNT / 52.5, AMOUNT / 47.5))
    assert (collar.shares_if_higher, collar.shares_if_lower) == pytest.approx((collar.min_shares, collar.max_shares))
    assert collar.implied_volatility is programme.implied_volatility is None


def test_a_ranking_that_volatility_turns_says_so():
    bids = {"Option": {"early_delivery": {"first": 2}}, "Plain": {}}
    for changes in bids.values():  # both are fair at the scenario's volatility
        changes["discount"] = f"{asr_cli.compare(ASKED | changes)[0].fair_discount_bp}bp"
    ranked = asr_cli.compare(ASKED | {"bids": bids})
    option = next(bid for bid in ranked if bid.bid == "Option")
    lower = asr_cli.compare(ASKED | bids["Option"] | {"volatility": "22%"})[0].cost_bp
    assert option.cost_bp_lower_volatility == pytest.approx(lower, abs=0.1)
    assert (option.rank_lower_volatility, option.rank_higher_volatility) == (1, 2)


def test_a_bank_that_cannot_be_solved_does_not_stop_the_ranking(monkeypatch):
    refine = expectations.refine

    def only_the_mid(problem):
        if problem.gamma:
            raise Overflow
        return refine(problem)

    monkeypatch.setattr(expectations, "refine", only_the_mid)
    (bid,) = asr_cli.compare(ASKED | {"eta": "20bp", "relative_gamma": 1})
    assert bid.expectations == "mid" and "cannot be solved" in told(bid) and np.isfinite(bid.cost_bp)


def test_the_banks_own_warnings_reach_the_result():
    (bid,) = asr_cli.compare(
        ASKED | {"eta": "20bp", "relative_gamma": 300, "cap": "101%", "tolerance_bp": 50, "max_participation": "15%"}
    )
    assert "On the scenario's bank: Rare paths" in told(bid)
