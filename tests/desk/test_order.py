"""The evening's order."""

from datetime import date

import numpy as np
import pytest
from support.expected import SMALL_SHARES
from support.live_deals import CLOSES, DATED, DATES, FALLING, KINDS, PRICES, START, ledger, price_file
from support.scenarios import SMALL

import asr_cli


@pytest.mark.parametrize("kind", KINDS)
def test_order_repeats_the_backtest(asr, write, kind):
    asr("price", write(**KINDS[kind] | {"spot": float(CLOSES[START - 1])}), "--save-policy", "p.npz")
    common = ("--policy", "p.npz", "--prices", PRICES, "--start", DATES[START])
    backtest, days = ledger(asr, *common)
    for day, held in enumerate(["0", *(line["held"] for line in days)]):
        (row,) = asr("order", *common, "--held", held, "--date", DATES[START + day - 1], "--format", "json").rows
        assert (row["day"], row["deliver"]) == (day, day == len(days))
        assert row["order"] == (0 if row["deliver"] else float(days[day]["order"]))
        assert row["average"] == (float(days[day - 1]["average"]) if day else None)
    assert (row["settle_on_day"], row["shares_due"]) == (backtest["settle_on_day"], backtest["shares_delivered"])
    assert row["to_settle"] == pytest.approx(backtest["shares_delivered"] - float(held), abs=1e-6)


def test_tomorrows_decision_turns_at_the_stated_fixing(tmp_path):
    policy, closes = asr_cli.solve(SMALL | {"terminal_penalty": {"unwind_at": "25%"}}), [45, 45.2, 45.1, 44.9, 45, 44.8]
    tonight = asr_cli.order(policy, price_file(tmp_path / "p.csv", closes), 1_712_345, start=DATES[1])
    assert not tonight.deliver and tonight.delivery_side == "below"
    for nudge in (-0.001, 0.001):
        path = price_file(tmp_path / "p.csv", [*closes, tonight.delivery_fixing + nudge])
        assert asr_cli.order(policy, path, tonight.held + tonight.order, start=DATES[1]).deliver == (nudge < 0)


def test_states_beyond_the_model_are_never_clamped_in_silence(asr, write, tmp_path):
    common = ("--prices", PRICES, "--start", DATES[START], "--date", DATES[START + 6], "--format", "json")
    limit = 0.13  # that of KINDS["limit"]
    late = asr("order", write(**KINDS["limit"]), *common, "--held", "100,000")
    assert "can no longer be completed" in late.stderr and late.rows[0]["participation"] == pytest.approx(limit)
    asr("price", write(sigma=0.001), "--save-policy", "calm.npz")
    assert "outside the solved range" in asr("order", "--policy", "calm.npz", *common, "--held", "1M").stderr
    assert "--held" in asr("order", write(), *common, "--held", "4M", status=2).stderr


def test_an_excluded_evening_has_its_own_price_and_no_delivery():
    terms = DATED | {"excluded_dates": "2025-04-16", "spot": CLOSES[START - 1], "early_delivery": {"first": 1}}
    order = asr_cli.order(terms, PRICES, 2_999_999.6, date="2025-04-16")
    assert (order.day, order.date, order.held) == (2, date(2025, 4, 16), SMALL_SHARES)
    assert (order.fixing, order.spot) == (CLOSES[START + 1], CLOSES[START + 2])
    assert not order.deliver and order.delivery_gain is None


def evening(asr, tmp_path, deal, closes, held, *words):
    prices = price_file(tmp_path / "p.csv", closes)
    return asr("order", deal, "--prices", prices, "--start", DATES[1], "--held", held, *words)


def test_one_share_short_says_what_waiting_costs(asr, write, tmp_path):
    (short,) = evening(asr, tmp_path, write(), FALLING, 2_999_999, "--format", "json").rows
    assert not short["deliver"] and "Only the missing shares" in short["warnings"][0]
    live = {"day": 5, "price": 43.5, "average": float(np.mean(FALLING[1:])), "held": 3e6}
    delivering, waiting = (
        asr_cli.value(SMALL | {"live": live, "first": first, "early_delivery": None}) for first in (4, 6)
    )
    assert short["delivery_gain"] == pytest.approx(delivering.value - waiting.value, rel=0.01)
    (early,) = evening(asr, tmp_path, write(), FALLING[:3], 1e6, "--format", "json").rows
    assert (early["delivery_gain"], early["to_settle"], early["settle_on_day"]) == (None, 0, None)


def test_a_delivery_gives_its_trade_and_the_days_that_it_takes(asr, write, tmp_path):
    deal = write(max_participation="10%", terminal_penalty={"linear": 0.01})
    held, daily_limit = 2e6, 0.1 * SMALL["volume"]
    missing = SMALL_SHARES - held
    (row,) = evening(asr, tmp_path, deal, FALLING, held, "--format", "json").rows
    assert (row["deliver"], row["order"], row["to_settle"]) == (True, 0, missing)
    assert row["days_to_settle"] == missing / daily_limit
    assert "passes a day's limit" in row["warnings"][0]


def test_under_a_lookback_the_order_names_the_day(asr, write, tmp_path):
    assert "4 (2025" in evening(asr, tmp_path, write(lookback=1), FALLING, 3e6).stdout.partition("Name as last day")[2]


def test_no_order_is_called_that(asr, write, tmp_path):
    table = evening(asr, tmp_path, write(early_delivery=[], buy_only=True), FALLING, 3e6).stdout
    assert "no order" in table and "SELL" not in table


def test_a_holding_above_the_most_shares_is_solved_for(tmp_path):
    terms = SMALL | {"shares": None, "notional": 1.35e8, "max_shares": "100%", "dynamics": "normal"}
    order = asr_cli.order(terms, price_file(tmp_path / "p.csv", FALLING[:3]), 3.2e6, start=DATES[1])
    assert order.order < 0 and not order.warnings
