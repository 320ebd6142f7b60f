"""The warnings that come with a price."""

import pytest
from support.expected import BP, SPOT
from support.scenarios import (
    REFERENCE,
    SMALL,
    TREE,
)
from support.term_sheets import IN_NEW_YORK

import asr_cli

NOTIONAL = {"shares": None, "notional": 9e8, "max_participation": "25%"}


@pytest.mark.filterwarnings("ignore:`dynamics` defaulted")
def test_a_collar_priced_by_its_tail_says_so():
    with pytest.warns(asr_cli.AsrWarning, match="Rare paths set this price"):
        price = asr_cli.price(REFERENCE | NOTIONAL | {"floor": 41, "cap": 49})
    independent_price = 0.89392  # from the implementation that gave those of test_known_prices.py
    assert price.price_per_share == pytest.approx(independent_price, abs=0.6 * BP * SPOT)


def test_a_pinned_tree_says_that_it_rounds_the_limit():
    with pytest.warns(asr_cli.AsrWarning, match="rounds the participation limit down"):
        asr_cli.price(SMALL | TREE | {"max_participation": "12.7%"})


def test_the_tree_says_that_it_drops_excluded_days():
    terms = SMALL | TREE | IN_NEW_YORK | {"end": "2027-02-23", "excluded_dates": ["2027-02-11"]}
    with pytest.warns(asr_cli.AsrWarning, match="leaves out the price's moves"):
        assert asr_cli.price(terms).price == asr_cli.price(SMALL | TREE).price


def test_a_notional_past_the_limit_says_how_long_the_rest_takes():
    with pytest.warns(asr_cli.AsrWarning, match="buys 2,000,000 shares in the 10 days.* 5 more days"):
        asr_cli.price(SMALL | {"shares": None, "notional": 1.35e8, "max_participation": "5%", "gamma": 1e-8})


@pytest.mark.filterwarnings("ignore:`dynamics` defaulted")
def test_a_collar_without_its_percent_sign_is_questioned():
    with pytest.warns(asr_cli.AsrWarning, match="`cap` of 1.05 is a price"):
        asr_cli.price(SMALL | {"cap": 1.05, "inventory_steps": 5})
