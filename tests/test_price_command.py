import csv
import io
import os
import pty
import subprocess
import sys

import pytest

import asr_cli


def test_the_reference_table_explains_itself(asr):
    table = asr("price").stdout
    for text in ("built-in", "-0.503", "20,000,000 shares", "days 22 to 62", "can afford to give 0.503 EUR"):
        assert text in table


def test_a_positive_price_is_explained(asr, write):
    assert "must be paid 0.014 a share" in asr("price", write(early_delivery=[])).stdout


@pytest.mark.parametrize("files", [1, 2])
def test_a_narrow_terminal_cuts_no_number(asr, write, files):
    total = f"{asr_cli.price(write()).price:,.0f}"
    assert total in asr("price", *[write()] * files, columns=8).stdout


def test_json_and_csv_hold_the_same_unrounded_fields(asr, write):
    (row,) = asr("price", write(), "--format", "json").rows
    (cells,) = csv.DictReader(io.StringIO(asr("price", "-", "--format", "csv", stdin=write().read_text()).stdout))
    assert list(cells) == list(row)
    assert float(cells["price"]) == row["price"] == asr_cli.price(write()).price
    assert (row["price_per_share"], row["price_bp"]) == pytest.approx((row["price"] / 3e6, row["price"] / 13_500))


def test_a_pinned_grid_has_no_error_estimate(asr, write):
    assert asr("price", write(), "--set", "inventory_steps=20", "--format", "json").rows[0]["error_bp"] is None


def test_a_refused_file_does_not_stop_the_batch(asr, write):
    result = asr("price", write("a.yaml"), write("b.yaml", gamma=-1), write("c.yaml"), "--format", "json", status=2)
    assert [row["scenario"] for row in result.rows] == ["a.yaml", "c.yaml"]
    assert "b.yaml, line" in result.stderr


@pytest.mark.parametrize("setting", ["gamma", "gama=1", "gamma=[", "gamma=nan"])
def test_a_bad_setting_is_refused(asr, setting):
    result = asr("price", "--set", setting, status=2)
    assert "gam" in result.stderr and not result.stdout


def test_init_writes_a_scenario_that_prices_and_keeps_an_old_one(asr, tmp_path):
    asr("init")
    assert asr("price", "scenario.yaml", "--format", "json").rows[0]["price_per_share"] == pytest.approx(-0.5, abs=0.01)
    (tmp_path / "scenario.yaml").write_text("mine")
    assert "--force" in asr("init", status=2).stderr
    assert (tmp_path / "scenario.yaml").read_text() == "mine"


def test_version(asr):
    assert asr("--version").stdout == f"asr {asr_cli.__version__}\n"


def test_the_command_line_starts_without_the_numerical_libraries():
    code = "import sys, asr_cli.cli.main; print({'numpy', 'numba', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_long_work_shows_progress_on_a_terminal_only():
    code = "from asr_cli.cli import main, terminal; terminal._PATIENCE = 0; main.main()"
    command = [sys.executable, "-c", code, "price", "--format", "json"]
    ours, theirs = pty.openpty()
    subprocess.run(command, stderr=theirs, stdout=subprocess.PIPE, env=os.environ | {"TERM": "xterm"}, check=True)
    assert b"Solving Total SA reference" in os.read(ours, 65536)
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
