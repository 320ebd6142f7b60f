"""A deal's status, as the company sees it."""

import datetime
import math
from statistics import NormalDist

import numpy as np
import pytest
import yaml
from support.live_deals import CLOSES, DATES, PRICES, START, price_file

import asr_cli

pytestmark = pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")

NOTIONAL, SHARES, DAYS = 1e8, 2e6, 10
EVE, MATURITY = DATES[START - 1], DATES[START + DAYS - 1]
CONTRACT = {"notional": NOTIONAL, "start": DATES[START], "end": MATURITY, "calendar": "XPAR"}
CONTRACT |= {"early_delivery": {"first": 4}, "discount": "1%", "initial_delivery": "80%"}
QUANTILE = NormalDist().inv_cdf(0.95)


def evening(day):
    return DATES[START + day - 1]


def test_one_day_before_maturity_the_outcomes_follow_from_one_lognormal_fixing():
    volatility, known = 0.4, CLOSES[START : START + DAYS - 1]
    deviation = volatility / math.sqrt(252)

    def shares(shock):
        last = known[-1] * math.exp(deviation * shock - deviation**2 / 2)
        return NOTIONAL / (0.99 * (known.sum() + last) / DAYS)

    changes = {"early_delivery": [], "volatility": volatility, "dynamics": "lognormal", "shocks": "gaussian"}
    result = asr_cli.status(CONTRACT | changes | {"initial_delivery": round(shares(1))}, PRICES, date=evening(DAYS - 1))
    noise = 0.03 * (shares(0) - shares(1))
    assert (result.shares_p05, result.shares_p95) == pytest.approx((shares(QUANTILE), shares(-QUANTILE)), abs=noise)
    assert result.expected_shares == pytest.approx((shares(1) + shares(-1)) / 2, abs=noise)
    assert result.owe_probability == pytest.approx(NormalDist().cdf(-1), abs=0.005)
    assert str(result.expected_delivery_date) == MATURITY and not result.may_have_ended


def test_with_fixed_shares_the_cash_is_uncertain(asr, write):
    day, sigma, prepayment = 6, 0.6, 9e7
    terms = {"shares": SHARES, "days": DAYS, "early_delivery": [], "sigma": sigma, "prepayment": prepayment}
    words = ("status", write(**terms, shocks="gaussian"), "--prices", PRICES, "--start", DATES[START])
    (row,) = asr(*words, "--date", evening(day), "--format", "json").rows
    known, left = CLOSES[START : START + day], DAYS - day
    mean = SHARES * (known.sum() + left * known[-1]) / DAYS - prepayment
    deviation = SHARES * sigma * math.hypot(*range(1, left + 1)) / DAYS
    assert row["shares_p05"] == row["shares_p95"] == SHARES and row["owe_probability"] == 0
    assert row["cash_if_ended"] == pytest.approx(SHARES * known.mean() - prepayment)
    expected = (mean - QUANTILE * deviation, mean, mean + QUANTILE * deviation)
    assert (row["cash_p05"], row["expected_cash"], row["cash_p95"]) == pytest.approx(expected, abs=0.03 * deviation)
    assert "Cash to pay" in asr(*words, "--date", evening(day)).stdout


@pytest.mark.parametrize("changes", [{"cap": "99%"}, {"fixing_dates": {"every": 2}, "early_delivery": [4]}])
def test_the_shares_if_ended_are_the_settlements(changes):
    result = asr_cli.status(CONTRACT | changes, PRICES, date=evening(6))
    assert result.shares_if_ended == asr_cli.settle(CONTRACT | changes, PRICES, evening(6)).shares_due
    assert (str(result.date), result.spot) == (evening(6), CLOSES[START + 5])
    assert result.may_have_ended == ("cap" in changes)


def test_on_the_eve_it_expects_what_the_comparison_of_bids_does():
    terms = CONTRACT | {"spot": float(CLOSES[START - 1]), "volatility": "30%", "volume": 1e6, "rate": "3%"}
    terms["bids"] = {"A": {"discount": "2%"}}
    result, (bid,) = asr_cli.status(terms, PRICES, date=EVE, bid="A"), asr_cli.compare(terms)
    assert (result.day, result.average, result.shares_if_ended) == (0, None, None)
    assert result.expected_shares == pytest.approx(bid.expected_shares, abs=1)
    assert result.expected_delivery_date == bid.expected_delivery_date


def test_past_maturity_it_is_the_final_settlement(asr, tmp_path):
    (tmp_path / "deal.yaml").write_text(yaml.safe_dump(CONTRACT))
    (row,) = asr("status", "deal.yaml", "--prices", PRICES, "--format", "json", "--report", "page.html").rows
    due = math.floor(NOTIONAL / (0.99 * CLOSES[START : START + DAYS].mean()))
    assert {row[name] for name in ("shares_if_ended", "expected_shares", "shares_p05", "shares_p95")} == {due}
    assert row["date"] == row["expected_delivery_date"] == MATURITY and f"last day was {MATURITY}" in row["warnings"][0]
    assert row["estimated_volatility"] is None
    assert "may already have done so" in asr("status", "deal.yaml", "--prices", PRICES, columns=400).stdout


def test_after_a_fall_the_bank_ends_tonight(tmp_path):
    prices = price_file(tmp_path / "p.csv", [50, 50, 50, 50, 45], DATES[START - 1 :])
    result = asr_cli.status(CONTRACT | {"volatility": "10%", "initial_delivery": 2.1e6}, prices)
    assert result.shares_p05 == result.shares_p95 == result.shares_if_ended and result.owe_probability == 1
    assert result.expected_delivery_date == result.date and not result.may_have_ended


def test_a_missing_volatility_is_estimated_without_later_prices(tmp_path):
    tonight, window = START + 2, 63
    estimate = np.diff(np.log(CLOSES[tonight - window : tonight + 1])).std(ddof=1) * math.sqrt(252)
    result = asr_cli.status(CONTRACT, PRICES, date=DATES[tonight])
    given = asr_cli.status(CONTRACT | {"volatility": estimate, "dynamics": "lognormal"}, PRICES, date=DATES[tonight])
    assert result.estimated_volatility == pytest.approx(estimate) and given.estimated_volatility is None
    assert (result.shares_p05, result.expected_shares) == pytest.approx((given.shares_p05, given.expected_shares))
    assert any(f"{estimate:.1%} a year, lognormal, is estimated" in warning for warning in result.warnings)
    short = price_file(tmp_path / "p.csv", CLOSES[START - 1 : tonight + 1], DATES[START - 1 :])
    with pytest.raises(asr_cli.InputError, match=r"market\.volatility: .*p\.csv has 3 daily returns"):
        asr_cli.status(CONTRACT, short)


def test_a_later_market_does_not_resize_the_initial_delivery(asr, tmp_path):
    (tmp_path / "deal.yaml").write_text(yaml.safe_dump(CONTRACT))
    (tmp_path / "market.yaml").write_text(yaml.safe_dump({"spot": 44, "volatility": "25%", "as_of": evening(2)}))
    words = ("status", "deal.yaml", "--prices", PRICES, "--date", evening(2), "--market", "market.yaml")
    (row,) = asr(*words, "--format", "json").rows
    assert row["initial_shares"] == math.floor(0.8 * NOTIONAL / CLOSES[START - 1])


def test_a_contract_in_days_counts_weekdays_past_the_file(tmp_path):
    terms = {"notional": NOTIONAL, "days": 5, "early_delivery": [], "volatility": "20%"}
    wednesday = DATES.index("2025-06-04")
    prices = price_file(tmp_path / "p.csv", CLOSES[: wednesday + 1])
    result = asr_cli.status(terms, prices, start=DATES[wednesday])
    assert result.expected_delivery_date == datetime.date(2025, 6, 10)
    assert "no account of holidays" in result.warnings[0]


@pytest.mark.parametrize(
    ("changes", "date", "message"),
    [({"early_delivery": None}, EVE, "early_delivery: is missing"), ({}, DATES[START - 2], "Give a later --date")],
)
def test_refusals(changes, date, message):
    with pytest.raises(asr_cli.InputError, match=message):
        asr_cli.status(CONTRACT | changes, PRICES, date=date)
