"""What asr must not assume about calendars, the machine and its libraries."""

import ctypes
import json
import os
import subprocess
import sys
import tomllib
from datetime import date
from types import SimpleNamespace

import exchange_calendars
import pytest
from scenarios import ROOT, SMALL
from test_live_deals import price_file
from test_reliability import run_small_kernel

import asr_cli
from asr_cli import machine
from asr_cli.scenario.calendars import trading_days


def dated(calendar, start, end):
    return SMALL | {"days": None, "calendar": calendar, "start": start, "end": end}


@pytest.mark.parametrize("calendar", ["XSES", "XSHG", "XBOM"])
def test_a_deal_in_a_calendars_last_weeks_can_be_run(calendar, tmp_path):
    last_year = exchange_calendars.get_calendar(calendar).bound_max().year
    days = [str(day) for day in trading_days(calendar, date(last_year, 12, 1), date(last_year, 12, 31))[-14:]]
    terms, closes = dated(calendar, days[2], days[-3]), [45 + at % 3 / 10 for at in range(15)]
    prices = price_file(tmp_path / "p.csv", closes, [*days, f"{last_year + 1}-01-05"])
    assert asr_cli.order(terms, prices, 1e6, date=days[5]).day == 4
    assert [str(each.start) for each in asr_cli.backtest(terms, prices, rolling=1)] == days[2:5]
    with pytest.raises(asr_cli.InputError, match=f"not known for {last_year + 1}"):
        asr_cli.load_scenario(terms | {"end": f"{last_year + 1}-01-15"})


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


def test_a_zeroed_block_in_the_cache_and_another_processor_each_cost_a_compilation(tmp_path):
    home = {"HOME": str(tmp_path)}
    run_small_kernel(**home)
    (file,) = tmp_path.rglob("*.nbc")
    data = bytearray(file.read_bytes())
    code = data.index(b"\x7fELF") + 64 if sys.platform == "linux" else len(data) // 2
    data[code : code + 512] = bytes(512)
    file.write_bytes(data)
    assert run_small_kernel(**home) == ["1.0 0\n"]
    run_small_kernel(NUMBA_CPU_NAME="generic", **home)
    assert len({each.parent for each in tmp_path.rglob("*.nbc")}) == 2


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


def test_a_plot_needs_nothing_of_the_users_matplotlib_settings(spawn, write, tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nfont.family: absent\n")
    process = spawn("simulate", write(), "--paths", 2, "--plot", "p.png", env=os.environ | {"MPLBACKEND": "absent"})
    assert (process.communicate(timeout=120)[1], process.returncode) == ("Wrote p.png\n", 0)


def test_a_missing_argument_is_no_traceback(spawn):
    process = spawn("calibrate")
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 2 and "PRICES" in errors and "Traceback" not in errors


def test_the_lower_bounds_leave_out_the_releases_known_to_fail():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    bounds = {name: tuple(map(int, bound.split("."))) for name, bound in (each.split(">=") for each in listed)}
    assert bounds["typer"] >= (0, 18) and bounds["exchange-calendars"] >= (4, 13, 4)


@pytest.mark.parametrize(
    ("own", "file"),
    [
        ("0::/jobs/17/step\n", "jobs/17/memory.max"),
        ("5:cpu:/\n4:memory:/jobs/17\n", "memory/jobs/17/memory.limit_in_bytes"),
    ],
)
def test_memory_follows_the_limit_of_the_processs_own_group(own, file, tmp_path, monkeypatch):
    (tmp_path / file).parent.mkdir(parents=True)
    for name, text in (("own", own), (file, "300000000\n"), ("memory.max", "max\n")):
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    assert machine._own_memory.__wrapped__() == 3e8


def test_windows_is_asked_for_its_memory(monkeypatch):
    def fill(status):
        assert ctypes.sizeof(status) == status[0]
        status[1] = 123_456_789

    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(
        ctypes, "windll", SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill)), raising=False
    )
    assert machine._own_memory.__wrapped__() == 123_456_789


def test_redirected_rows_are_utf_8_whatever_the_code_page(spawn, write):
    words = ("sweep", write(), "--param", "γ", "--values", "0", "--format", "csv")
    process = spawn(*words, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, text=False)
    assert process.communicate(timeout=60)[0].decode("utf-8").startswith("scenario,γ,")


def test_a_price_imports_no_slow_library_that_it_does_not_need():
    code = "import sys, json, asr_cli; asr_cli.price(); print(json.dumps(list(sys.modules)))"
    loaded = set(json.loads(subprocess.check_output([sys.executable, "-c", code])))
    assert not loaded & {"scipy.optimize", "pandas", "matplotlib", "jinja2"}
