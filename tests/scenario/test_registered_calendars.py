"""Calendars that a program registers with exchange-calendars."""

import os
import subprocess
import sys

NEW_YORK_DAYS, LONDON_DAYS = 22, 21  # in April 2025: Easter Monday is a holiday in London alone
COUNT = """
import asr_cli
terms = {"days": None, "start": "2025-04-01", "end": "2025-05-01", "calendar": "XNYS", "early_delivery": []}
print(asr_cli.load_scenario(None, terms).days)
"""
LONDON = "import exchange_calendars as xc; london = xc.get_calendar('XLON', start='2024-01-01', end='2026-12-31')\n"
REGISTRATIONS = (
    "xc.register_calendar_type('XNYS', type(london), force=True)",
    "xc.register_calendar('XNYS', london, force=True)",
    "xc.register_calendar_alias('XNYS', 'XLON', force=True)",
)


def test_it_serves_its_own_process_and_no_later_one(tmp_path):
    def days(code):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return int(subprocess.check_output([sys.executable, "-c", code], env=environment))

    for register in REGISTRATIONS:
        assert days(LONDON + register + COUNT) == LONDON_DAYS, register
    assert days(COUNT) == NEW_YORK_DAYS
