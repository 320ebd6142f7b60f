"""Interest, borrow and dividends, in closed form."""

import numpy as np
import pytest
from support.term_sheets import DEAL, SHARES

import asr_cli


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
