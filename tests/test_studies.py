"""sweep, buy-only, reproduce, and batches."""

import csv
import io
import json
import signal
from dataclasses import replace

import pytest
from scenarios import ROOT, SMALL

import asr_cli
from asr_cli.studies import reproduce as reproduction


def test_a_sweep_takes_the_scenarios_values(asr):
    rows = asr("sweep", "--param", "γ", "--format", "json").rows
    found = {row["γ"]: round(row["price_per_share"], 3) for row in rows}
    assert found == {0: -0.621, 2.5e-9: -0.609, 2.5e-7: -0.503, 2.5e-6: -0.190}


def test_crossed_keys_come_in_order(asr, write, tmp_path, monkeypatch):
    monkeypatch.setenv("ASR_THREADS", "3")
    words = ("--param", "volatility", "--values", "20%,0.3", "--param", "discount", "--values", "0, 80bp")
    rows = asr("sweep", write(), *words, "--format", "json", "--plot", "s.png").rows
    assert [(row["volatility"], row["discount"]) for row in rows] == [(0.2, 0), (0.2, 0.008), (0.3, 0), (0.3, 0.008)]
    assert rows[-1]["price"] == asr_cli.price(SMALL | {"sigma": None, "volatility": 0.3, "discount": "80bp"}).price
    points = asr_cli.sweep(SMALL, {"volatility": [0.2, 0.3], "discount": [0, "80bp"]})
    assert [point.price.price for point in points] == [row["price"] for row in rows]
    assert (tmp_path / "s.png").stat().st_size > 10_000


def test_a_sweeps_table_shows_values_as_typed(asr, write):
    assert "\n80bp " in asr("sweep", write(), "--param", "discount", "--values", "0,80bp").stdout


def test_a_refused_point_does_not_stop_a_sweep(asr, write):
    result = asr("sweep", write(), "--param", "eta", "--values", "0.1,-1,0.2", "--format", "json", status=2)
    assert [row["eta"] for row in result.rows] == [0.1, 0.2] and "eta -1" in result.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--param psi", "--values"),
        ("--param gama", "Did you mean bank.gamma"),
        ("--param solver", "single value"),
        ("--param shares --values 20,000,000", "one number or two"),
        ("--param eta --values 0,05,0,1", "one number or two"),
        ("--param gamma --param eta --values 1,2", "ambiguous"),
        ("--param gamma --param γ", "twice"),
    ],
)
def test_bad_sweeps_are_refused(asr, words, message):
    assert message in asr("sweep", *words.split(), status=2).stderr


def test_buy_only_gives_both_prices(asr, write):
    free, bound = asr("buy-only", "--format", "json").rows
    assert [(row["buy_only"], round(row["price_per_share"], 3)) for row in (free, bound)] == [
        (False, -0.503),
        (True, -0.486),
    ]
    assert bound["constraint_cost"] == bound["price"] - free["price"]
    assert "Never selling costs" in asr("buy-only", write(buy_only=True), "--plot", "b.png").stdout


def test_reproduce_finds_nine_matches_and_the_erratum(asr, tmp_path):
    rows = asr("reproduce", "--format", "json", "--plots", "figures").rows
    assert len(rows) == 10
    assert [(row["case"], row["status"]) for row in rows if row["status"] != "match"] == [("eta 0.01", "erratum")]
    drawn = {path.stem for path in (tmp_path / "figures").glob("*.png")}
    assert drawn == {"reference", "buy_only", "gamma", "eta", "sigma", "policy_map"}


def test_reproduce_fails_on_a_price_that_it_cannot_explain(asr, monkeypatch):
    monkeypatch.setattr(reproduction, "_CASES", [replace(reproduction._CASES[6], published=-0.56)])
    assert "mismatch" in asr("reproduce", status=1).stdout


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda path: path.name)
def test_shipped_scenarios_price_without_warnings(path):
    has_bank = asr_cli.load_scenario(path).has_bank
    result = asr_cli.price(path) if has_bank else asr_cli.compare(path)[0]
    assert result.error_bp is None or result.error_bp <= 0.5
    assert not has_bank or result.converged
    assert not result.warnings


def test_a_name_stays_text(asr, write):
    files = write("a.yaml", name="=1+1"), write("b.yaml", name='[red]x[/b], "y" \x1b[2J :smile:')
    names = [row["scenario"] for row in csv.DictReader(io.StringIO(asr("price", *files, "--format", "csv").stdout))]
    assert names == ["'=1+1", '[red]x[/b], "y" [2J :smile:']
    assert names[1] in asr("price", *files).stdout and names[1] in asr("price", files[1]).stdout


LONG_SWEEP = ("sweep", "--param", "eta", "--values", ",".join(f"0.{n}" for n in range(101, 300)), "--format", "json")


def test_ctrl_c_keeps_the_finished_rows(spawn):
    process = spawn(*LONG_SWEEP)
    first = process.stdout.readline()
    process.send_signal(signal.SIGINT)
    rest, errors = process.communicate(timeout=20)
    etas = [json.loads(line)["eta"] for line in (first + rest).splitlines()]
    assert etas[0] == 0.101 and len(etas) < 100
    assert (process.returncode, errors.strip()) == (130, "")


def test_a_closed_pipe_ends_quietly(spawn):
    with spawn(*LONG_SWEEP) as process:
        process.stdout.readline()
        process.stdout.close()
        process.wait(timeout=20)
        assert process.stderr.read() == ""
