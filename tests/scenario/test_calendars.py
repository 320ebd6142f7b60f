"""What asr must not assume about exchange calendars."""

import os
import subprocess
import sys
from datetime import date

import exchange_calendars
import pytest
from support.scenarios import dated

import asr_cli


@pytest.mark.parametrize("calendar", ["XIDX", "XKAR"])
def test_a_calendar_that_runs_out_of_holidays_says_so(calendar):
    with pytest.warns(asr_cli.AsrWarning, match=f"The {calendar} calendar seems to lack holidays in 2040"):
        asr_cli.price(dated(calendar, "2040-02-13", "2040-02-24"))
    assert not asr_cli.price(dated(calendar, "2024-07-22", "2024-08-02")).warnings


def test_a_calendars_own_fault_is_not_called_unknown_holidays(monkeypatch):
    def fail(*arguments, **options):
        raise ValueError("cannot cast")

    monkeypatch.setattr(exchange_calendars.ExchangeCalendar, "__init__", fail)
    with pytest.raises(asr_cli.InputError, match=r"failed on XLIS \(ValueError: cannot cast\)"):
        asr_cli.load_scenario(dated("XLIS", "2011-02-14", "2011-02-25"))


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ("EURONEXT", "XPAR"),
        ("Paris", "XPAR"),
        ("Euronext Amsterdam", "XAMS"),
        ("Nasdaq Stockholm", "XSTO"),
        ("Tokio", "XTKS"),
    ],
)
def test_a_calendar_is_suggested_by_name_and_city(typed, code):
    with pytest.raises(asr_cli.InputError, match=f"Did you mean {code}"):
        asr_cli.load_scenario(dated(typed, "2025-02-10", "2025-02-21"))


def test_the_calendar_knows_the_closure_of_january_2025_and_the_table_names_half_days(asr, write):
    assert date(2025, 1, 9) not in asr_cli.load_scenario(dated("XNYS", "2025-01-02", "2025-01-17")).schedule.dates
    table = asr("price", write(**dated("XNYS", "2025-11-20", "2025-12-04")), columns=200).stdout
    assert "a half day gets a full day's volume (2025-11-28)" in table


def test_a_calendar_is_kept_on_disk_and_checked(write, tmp_path):
    code = "import sys, asr_cli; print(asr_cli.load_scenario(sys.argv[1]).schedule, 'pandas' in sys.modules)"
    command = [sys.executable, "-c", code, write(**dated("XNYS", "2025-11-20", "2025-12-04"))]

    def load():
        return subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, text=True)

    first = load()
    assert load() == first.replace("True", "False")
    (file,) = (tmp_path / "asr" / "calendars").iterdir()
    file.write_bytes(file.read_bytes().replace(b'"2025-11-26"', b'"2025-11-27"'))
    assert load() == first
