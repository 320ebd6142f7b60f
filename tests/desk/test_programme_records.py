"""A programme's cash and shares, from arguments and from files."""

import pandas as pd
import pytest
from support.programmes import SHORT_PROGRAMME
from support.scenarios import SMALL

import asr_cli
from asr_cli.commands.records import Records
from asr_cli.errors import InputError

DAYS = pd.bdate_range("2025-09-05", periods=4, name="Date")
PRICES = pd.DataFrame({"Close": [45, 45.5, 44.8, 45.2]}, DAYS)
FILLS = pd.DataFrame(
    {"date": DAYS[1:], "shares": [4e5, 5e5, 3e5], "price": [45.5, 44.8, 45.2], "fees": [900, 800, 700]}
)


def live(terms=SHORT_PROGRAMME, date=None, **given):
    return Records(PRICES, start=DAYS[1].date(), **given).deal(asr_cli.load_scenario(terms)).on(date).state


def test_a_blotter_gives_the_cash_spent_by_the_evening_with_its_fees():
    two_fills = 4e5 * 45.5 + 900 + 5e5 * 44.8 + 800
    state = live(trades=FILLS, date=DAYS[2].date())
    assert (state.held, state.spent) == (9e5, pytest.approx(two_fills))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"held": 1e6}, "--spent: is missing"),
        ({"held": 1e6, "spent": 45.0}, "--spent: 45 does not fit"),
        ({"trades": FILLS, "spent": 4.5e7}, "--spent: goes with --held"),
        ({"trades": FILLS.assign(shares=2e6)}, "the sum of its fills up to 2025-09-10: .* does not fit"),
        ({"terms": SMALL, "held": 1e6, "spent": 4.5e7}, "--spent: belongs to an agency programme"),
    ],
)
def test_cash_that_is_missing_or_does_not_fit_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        live(**given)
