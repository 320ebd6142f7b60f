"""What the commands have in common, and the small ones."""

import os
import subprocess
import sys

import pytest
from support.expected import PUBLISHED_BUY_ONLY_PRICE, PUBLISHED_PRICE, SMALL_SHARES
from support.live_deals import PRICES
from support.processes import unix_only
from support.scenarios import COLLAR, SMALL_DEAL

import asr_cli


def test_every_command_takes_a_deal(asr, write):
    deal = write(**SMALL_DEAL | COLLAR)
    (price,) = asr("price", deal, "--save-policy", "p.npz", "--format", "json").rows
    assert price["price_per_share"] == pytest.approx(price["price"] / SMALL_SHARES)
    assert "Shares delivered" in asr("simulate", "--policy", "p.npz", "--plot", "many.png").stdout
    asr("simulate", "--policy", "p.npz", "--typical", "--plot", "few.png")
    rows = asr("sweep", deal, "--param", "cap", "--values", "45.5,46", "--format", "json").rows
    assert rows[0]["price"] > rows[1]["price"] == price["price"]
    free, bound = asr("buy-only", deal, "--format", "json").rows
    assert free["price"] == price["price"] < bound["price"]


def test_a_missing_argument_is_no_traceback(spawn):
    process = spawn("calibrate")
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 2 and "PRICES" in errors and "Traceback" not in errors


def test_redirected_rows_are_utf_8_whatever_the_code_page(spawn, write):
    words = ("sweep", write(), "--param", "γ", "--values", "0", "--format", "csv")
    process = spawn(*words, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, encoding=None)
    assert process.communicate(timeout=60)[0].decode("utf-8").startswith("scenario,γ,")


def test_a_dash_is_standard_output(asr, write, tmp_path):
    printed = asr("calibrate", PRICES, "--out", "-").stdout
    assert asr("price", "-", "--format", "json", stdin=printed).rows[0]["converged"]
    assert asr("simulate", write(), "--paths", 1, "--out", "-").stdout.startswith("path,day,")
    assert not (tmp_path / "-").exists()


def test_init_writes_a_scenario_that_prices_and_keeps_an_old_one(asr, tmp_path):
    asr("init")
    assert asr("price", "scenario.yaml", "--format", "json").rows[0]["price_per_share"] == pytest.approx(
        round(PUBLISHED_PRICE, 1), abs=0.01
    )
    (tmp_path / "scenario.yaml").write_text("mine")
    assert "--force" in asr("init", status=2).stderr
    assert (tmp_path / "scenario.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    ("command", "usage"), [("price", "[SCENARIO]..."), ("calibrate", "PRICES"), ("compare", "SCENARIO...")]
)
def test_the_help_shows_an_argument_without_its_python_type(asr, command, usage):
    shown = asr(command, "--help").stdout
    assert f"{command} [OPTIONS] {usage} " in shown and "<" not in shown


def test_version(asr):
    assert asr("--version").stdout == f"asr {asr_cli.__version__}\n"


def test_the_command_line_starts_without_the_numerical_libraries():
    code = "import sys, asr_cli.cli.main; print({'numpy', 'numba', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_printing_a_price_does_not_load_the_reader_or_the_simulator():
    heavy = {"asr_cli.market_data.reader", "asr_cli.simulator.ledger"}
    code = f"import sys, asr_cli.report.prices; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@unix_only("Windows has no pseudo-terminal that a test could read")
def test_long_work_shows_progress_on_a_terminal_only():
    code = "from asr_cli.cli import main, terminal; terminal._PATIENCE = 0; main.main()"
    command = [sys.executable, "-c", code, "price", "--format", "json"]
    ours, theirs = os.openpty()
    subprocess.run(command, stderr=theirs, stdout=subprocess.PIPE, env=os.environ | {"TERM": "xterm"}, check=True)
    assert b"Solving Total SA reference" in os.read(ours, 65536)
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""


def test_buy_only_gives_both_prices(asr, write):
    free, bound = asr("buy-only", "--format", "json").rows
    assert [(row["buy_only"], round(row["price_per_share"], 3)) for row in (free, bound)] == [
        (False, PUBLISHED_PRICE),
        (True, PUBLISHED_BUY_ONLY_PRICE),
    ]
    assert bound["constraint_cost"] == bound["price"] - free["price"]
    assert "Never selling costs" in asr("buy-only", write(buy_only=True), "--plot", "b.png").stdout
