"""The risk aversion that a refusal advises."""

import re

import pytest

import asr_cli
from asr_cli.model.failures import Unsettled
from asr_cli.pricing.advice import advised

DEAL = {"shares": 1e6, "days": 4, "early_delivery": [], "spot": 45, "sigma": 0.6, "volume": 4e6, "eta": 0.1}


def advised_value(key, value):
    """The failure is raised here, since a price that really does not settle takes many seconds to find."""
    scenario = asr_cli.load_scenario(DEAL | {key: value})
    with pytest.raises(asr_cli.InputError, match="does not settle") as refusal, advised(scenario):
        raise Unsettled(scenario.problem, 0.2)
    return float(re.search(rf"`{key}: (\S+)`", str(refusal.value))[1])


def test_the_advice_is_the_same_risk_aversion_in_either_unit():
    relative_gamma, a_days_deviation = 5, DEAL["shares"] * DEAL["sigma"]
    gamma = advised_value("gamma", relative_gamma / a_days_deviation)
    assert advised_value("relative_gamma", relative_gamma) == pytest.approx(gamma * a_days_deviation, rel=0.05)
