"""A notional that the bank chooses at delivery."""

import numpy as np
import pytest
from support import oracles
from support.expected import MILLION_SHARES_BP
from support.scenarios import quiet_price
from support.term_sheets import CARRY, TINY

import asr_cli

FLEXIBLE = TINY | {"notional": {"min": 4.5e7, "max": 5.4e7}, "days": 3, "discount": "0.5%"}


@pytest.mark.parametrize(
    "changes",
    [
        {"terminal_penalty": {"unwind_at": 0.02}, "gamma": 2e-5},
        {"terminal_penalty": {"linear": 0.05, "quadratic": 2e-6}, "lookback": 1, "cap": 45.4},
        CARRY | {"terminal_penalty": {"linear": 0.1}, "rate": 0.1, "prepayment": "100%", "dividends": {2: 0.3}},
    ],
)
def test_against_every_history_and_a_hundred_notionals(changes):
    expected = oracles.path_by_path(FLEXIBLE | changes, np.arange(8) * 2e5)
    price = quiet_price(FLEXIBLE | changes | {"inventory_steps": 5, "tolerance_bp": 0.02})
    assert price.price == pytest.approx(expected, abs=0.05 * MILLION_SHARES_BP)


def test_the_simulator_confirms_the_price_and_keeps_the_notional_in_its_range():
    drawn = asr_cli.simulate(FLEXIBLE | {"days": 12, "early_delivery": {"first": 5}}, 40_000)
    assert drawn.simulated_price == pytest.approx(drawn.price, abs=4 * drawn.simulated_price_stderr)
    chosen = drawn.ledger.to_frame().notional.dropna()
    assert (chosen.min(), chosen.max()) == pytest.approx((4.5e7, 5.4e7))


def test_a_quote_shows_the_right_to_choose_as_its_own_part():
    flexible, fixed = (asr_cli.quote(FLEXIBLE | changes) for changes in ({}, {"notional": 4.5e7}))
    assert fixed.flexibility_bp == 0 and flexible.flexibility_bp > 1
    assert (flexible.terms_bp, flexible.option_bp) == pytest.approx((fixed.terms_bp, fixed.option_bp), abs=0.05)


def test_either_end_can_be_set_or_swept():
    scenario = asr_cli.load_scenario(FLEXIBLE | {"notional": 4.5e7}, {"notional.max": "54M"})
    assert scenario.to_dict()["contract"]["notional"] == FLEXIBLE["notional"]
    assert [point.values["notional"] for point in asr_cli.sweep(scenario, {"notional": ["40M"]})] == [4e7]
