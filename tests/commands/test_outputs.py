"""No output takes the place of an input, and none is left half written."""

import csv
import os
import shutil
import signal
import time
from pathlib import Path

import pytest
from support.processes import unix_only
from support.records import ASR, DAYS, Folder
from support.scenarios import ROOT

import asr_cli

SUMMER = "configs/desk/summer.yaml"


@pytest.fixture
def configs(tmp_path):
    folder = shutil.copytree(ROOT / "configs", tmp_path / "configs")
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    yield
    assert {path: path.read_bytes() for path in folder.rglob("*.*")} == before


@pytest.mark.parametrize(
    "command",
    [
        f"quote {SUMMER} --report configs/desk/markets/2025-06-20.yaml",
        f"validate {SUMMER} --report configs/desk/../desk/markets/2025-07-31.yaml",
        f"simulate {SUMMER} --out configs/synthetic_trades.csv",
        f"simulate {SUMMER} --set live=null --out configs/synthetic_trades.csv",
        f"price {SUMMER} --save-policy configs/synthetic_prices.csv",
        f"settle {SUMMER} --date 2025-08-01 --out configs/synthetic_trades.csv",
        f"status {SUMMER} --report configs/desk/markets/2025-07-11.yaml",
        "compare configs/three_bids.yaml --market configs/desk/markets --report configs/desk/markets/2025-07-11.yaml",
        "init configs/synthetic_prices.csv --force --bids --prices configs/synthetic_prices.csv",
    ],
)
def test_a_file_that_was_read_or_named_is_not_replaced(asr, configs, command):
    assert "already reads or writes" in asr(*command.split(), status=2).stderr


@pytest.mark.parametrize("page", [SUMMER, "configs/desk/markets/2025-06-20.yaml", "configs/synthetic_trades.csv"])
def test_a_scenario_that_was_loaded_earlier_still_protects_its_files(configs, tmp_path, page):
    scenario = asr_cli.load_scenario(tmp_path / SUMMER)
    with pytest.raises(asr_cli.InputError, match="already reads or writes"):
        asr_cli.status(scenario, report=tmp_path / page)


def test_a_read_only_file_is_not_replaced(asr, write):
    Path("kept.csv").write_text("kept")
    Path("kept.csv").chmod(0o444)
    assert "read-only" in asr("simulate", write(), "--out", "kept.csv", status=2).stderr
    assert Path("kept.csv").read_text() == "kept"


@unix_only("Windows has no hang-up signal")
def test_a_hang_up_leaves_no_file_behind(spawn, write, tmp_path):
    process = spawn("simulate", write(), "--paths", "5M", "--out", "ledger.csv")
    while not list(tmp_path.glob(".asr-*")) and process.poll() is None:
        time.sleep(0.02)
    process.send_signal(signal.SIGHUP)
    assert "Traceback" not in process.communicate(timeout=60)[1] and process.returncode == 130
    assert [path.name for path in tmp_path.iterdir()] == ["deal.yaml"]


@unix_only("on Windows, Python cannot start a child with a standard stream closed")
@pytest.mark.parametrize("words", ["price", "price --format json", "simulate --paths 1 --out -"])
def test_a_closed_standard_output_is_reported(spawn, write, words):
    process = spawn(*words.split(), write(), stdout=None, preexec_fn=lambda: os.close(1))
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 1 and "could not be written" in errors and "Traceback" not in errors


def test_the_fixings_keep_their_first_columns_and_name_their_settlement(asr, tmp_path):
    deal = Folder(tmp_path).deal("a", ASR, {})
    (row,) = asr("settle", deal, "--date", DAYS[7], "--out", "fixings.csv", "--format", "json").rows
    header, *days = csv.reader(Path("fixings.csv").read_text().splitlines())
    assert header == ["day", "date", "fixing", "average", "in_hedge_period", "version", "inputs", "weight"]
    assert [day[0] for day in days] == list("1234567")
    assert days[-1][3:] == [str(row["average"]), "False", row["version"], row["inputs"], "1.0"]
