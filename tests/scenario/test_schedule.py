"""From dates to the days of a contract."""

from datetime import date

import pytest
from support.live_deals import DATED
from support.scenarios import SMALL
from support.term_sheets import DEAL, IN_NEW_YORK

import asr_cli


def test_a_calendar_counts_the_days():
    scenario = asr_cli.load_scenario(DATED | {"early_delivery": {"first": date(2025, 4, 17)}})
    assert scenario.schedule.dates[3:5] == (date(2025, 4, 17), date(2025, 4, 22))  # Easter
    assert asr_cli.price(scenario).price == asr_cli.price(SMALL).price
    shorter = asr_cli.load_scenario(DATED | {"excluded_dates": ["2025-04-15"], "early_delivery": ["22 Apr 2025", 6]})
    assert (shorter.days, shorter.schedule.early_days) == (9, {4, 6})
    assert asr_cli.load_scenario(shorter, {"days": 12, "first": 3}).schedule.dates == ()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": "2025-04-18"}, "contract.start: .* on XPAR: the nearest are 2025-04-17 and 2025-04-22"),
        ({"early_delivery": ["2025-04-21"]}, "the nearest are 2025-04-17 and 2025-04-22"),
        ({"calendar": "XPARIS"}, "XPAR"),
        ({"calendar": None}, "contract.calendar: is missing"),
        ({"start": "03/04/2025"}, "ambiguous. Write 2025-03-04 or 2025-04-03"),
        ({"end": "2028-06-01"}, "more than 756"),
        ({"days": 10}, "cannot be given together"),
    ],
)
def test_bad_dates_are_refused(changes, message):
    with pytest.raises(asr_cli.InputError, match=message):
        asr_cli.load_scenario(DATED | changes)


def test_alternate_days_follow_the_dates():
    turns = (
        DEAL
        | IN_NEW_YORK
        | {"end": "2027-02-22", "fixing_dates": {"every": 2}, "early_delivery": {"first": "2027-02-11"}}
    )
    schedule = asr_cli.load_scenario(turns).schedule
    assert ([day.day for day in schedule.dates], schedule.early_days) == ([8, 10, 12, 17, 19], {3, 4})
    listed = asr_cli.load_scenario(turns, {"fixing_dates": ["2027-02-09", "2027-02-16", "2027-02-17"]})
    exchange_days_in_each_step = [2, 4, 1]  # from the eve, 5 February; the 15th is a holiday
    assert listed.problem.variances.tolist() == exchange_days_in_each_step
