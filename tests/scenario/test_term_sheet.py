"""A term sheet's keys, as people write them."""

import re

import pytest
from support.scenarios import SMALL, quiet_price
from support.term_sheets import SHORT

import asr_cli


def test_percentages_are_of_the_spot_and_the_contract():
    written = {"eta": "20bp", "psi": "0.01%", "floor": "90%", "cap": "110%", "gamma": None, "relative_gamma": 0.5}
    meant = {"eta": 0.09, "psi": 0.0045, "floor": 40.5, "cap": 49.5, "gamma": 0.5 / (3e6 * 0.6)}
    assert quiet_price(SMALL | written).price == pytest.approx(quiet_price(SMALL | meant).price)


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
