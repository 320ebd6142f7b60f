"""Interest, borrow and dividends, in closed form."""

import numpy as np
import pytest
from support.expected import BP, SPOT
from support.term_sheets import DEAL, SHARES

import asr_cli


def test_carry_is_a_strip_of_forwards():
    """A risk-neutral bank that trades for nothing and delivers fixed shares at maturity."""
    rate, borrow, days, dividends = 0.06, 0.02, 40, {10: 0.7, 33: 0.4}
    shares, initial, prepaid = SHARES["shares"], 1.6e7, 4.5e8
    forwards, flows, growth = [SPOT], 0.0, np.exp((rate - borrow) / 252)
    for day in range(1, days + 1):
        flows -= (
            np.exp(-rate * day / 252) * initial * (dividends.get(day, 0) + forwards[-1] * (np.exp(rate / 252) - growth))
        )
        forwards.append(forwards[-1] * growth - dividends.get(day, 0))
    flows += prepaid + np.exp(-rate * days / 252) * (shares * (np.mean(forwards[1:]) - forwards[-1]) - prepaid)
    terms = DEAL | SHARES | {"days": days, "early_delivery": [], "eta": 0, "gamma": 0, "prepayment": prepaid}
    terms |= {"rate": rate, "borrow": borrow, "dividends": dividends, "initial_delivery": initial}
    assert asr_cli.price(terms).price == pytest.approx(-flows, abs=0.01 * BP * shares * SPOT)
    per_unit = np.exp(-rate * days / 252) * shares * np.mean(forwards[1:])
    with pytest.warns(asr_cli.AsrWarning, match="premium"):
        assert asr_cli.quote(terms).carry_bp == pytest.approx(flows / per_unit / BP, abs=0.02)
