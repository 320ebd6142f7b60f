"""The command line and the Python API run one function, and each file is opened once."""

import json
import re
from collections import Counter
from pathlib import Path

import pytest
from support.price_files import quietly
from support.records import ASR, DAYS, PROGRAMME, Folder
from support.scenarios import ROOT

import asr_cli
from asr_cli import inputs
from asr_cli.results import row_of

FILLS = dict.fromkeys(range(1, 6), 90_000)
LATER = ASR | {"start": DAYS[8], "as_of": DAYS[7], "dividends": None}


@pytest.fixture
def folder(tmp_path):
    folder = Folder(tmp_path)
    folder.deal("a", ASR, FILLS)
    folder.market(3, volatility="30%")
    return folder


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("price", {}),
        ("simulate", {"paths": 20, "seed": 3}),
        ("order", {"date": DAYS[5], "held": "400,000"}),
        ("value", {"date": DAYS[5], "ladder": "0,5%"}),
        ("explain", {"date": DAYS[5], "since": DAYS[4]}),
        ("status", {"date": DAYS[5]}),
        ("settle", {"date": DAYS[7], "shares": "1.2M"}),
        ("backtest", {"prices": "prices.csv", "price_column": "Close"}),
    ],
)
def test_a_function_gives_its_commands_rows_digest_and_all(asr, folder, command, options):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    rows = asr(command, "a.yaml", *flags, "--format", "json").rows
    result = quietly(getattr(asr_cli, command), "a.yaml", **options)
    found = [row_of(each) for each in (result if isinstance(result, list) else [result])]
    assert json.loads(json.dumps(found, default=str)) == rows


def test_a_book_opens_each_file_once_and_gives_each_deal_its_own_digest(asr, folder, monkeypatch):
    folder.deal("b", ASR | {"discount": "50bp"}, FILLS)
    words, opened, read = ("--date", DAYS[5], "--format", "json"), Counter(), inputs._read
    alone = [asr("order", name, *words).rows[0] for name in ("a.yaml", "b.yaml")]
    monkeypatch.setattr(inputs, "_read", lambda path, most: opened.update([Path(path).name]) or read(path, most))
    assert asr("order", "a.yaml", "b.yaml", *words).rows == alone and alone[0]["inputs"] != alone[1]["inputs"]
    assert opened == dict.fromkeys(["a.yaml", "b.yaml", "a.csv", "b.csv", "prices.csv", f"{DAYS[3]}.yaml"], 1)


def test_only_the_record_of_inputs_opens_a_users_file():
    own_files = {"cache.py", "files.py", "machine.py", "sources.py", "compiler.py", "layout.py", "init.py"}
    opening = re.compile(r"(?<!current\(\))\.read_bytes\(|\)\.read_text\(|(?<!def)[( ]open\(|Path\(\w+\)\.open\(")
    found = {path.name for path in (ROOT / "asr_cli").rglob("*.py") if opening.search(path.read_text("utf-8"))}
    assert found - own_files == {"inputs.py"}


@pytest.mark.parametrize("command", ["order", "value", "explain"])
def test_a_book_lists_a_deal_that_has_not_started(asr, folder, command):
    folder.deal("later", LATER, {})
    words = (command, "a.yaml", "later.yaml", "--date", DAYS[5])
    *started, waiting = asr(*words, "--format", "json").rows
    assert started == asr(*words[:2], *words[3:], "--format", "json").rows and list(waiting) == list(started[0])
    assert (waiting["scenario"], waiting["date"], waiting["held"]) == ("later", str(DAYS[5]), 0)
    assert f"not started: its eve is {DAYS[7]}" in waiting["warnings"][0]
    assert re.search("later.*not started", asr(*words, columns=200).stdout)
    assert "eve of the start" in asr(command, "later.yaml", *words[3:], status=2).stderr


def test_a_book_counts_a_deal_from_its_eve(asr, folder):
    folder.deal("later", LATER, {})
    assert asr("value", "a.yaml", "later.yaml", "--date", DAYS[7], "--format", "json").rows[1]["mid"]


def test_a_refused_deal_is_named_once_and_the_rest_go_on(asr, folder):
    folder.deal("b", PROGRAMME, {1: -5})
    Path("c.yaml").write_text("notional: much")
    result = asr("order", "b.yaml", "a.yaml", "c.yaml", "--date", DAYS[5], "--format", "json", status=2)
    assert [row["scenario"] for row in result.rows] == ["a"]
    assert re.search(r"Error: b\.yaml: \S*b\.csv", result.stderr) and "c.yaml: c.yaml" not in result.stderr
    with pytest.warns(asr_cli.AsrWarning, match="index [02] is left out") as raised:
        book = asr_cli.order(["b.yaml", "a.yaml", "c.yaml"], date=DAYS[5])
    assert list(book.refused) == [0, 2] and {each.filename for each in raised} == {__file__}


def test_a_warning_names_its_deal_only_in_a_book(asr, folder):
    for name in ("a", "b"):
        folder.deal(name, ASR, FILLS, ended=3)
    said = "The contract does not let the bank end"
    assert f"Warning: {said}" in asr("order", "a.yaml").stderr
    assert f"Warning: b: {said}" in asr("order", "a.yaml", "b.yaml").stderr


def test_a_deal_that_waits_before_its_first_price_shows_its_own_spot(asr, folder):
    folder.deal("later", LATER, {})
    rows = asr("value", "a.yaml", "later.yaml", "--date", "2025-09-03", "--format", "json").rows
    assert [row["spot"] for row in rows] == [50, 50]


def test_a_file_of_exactly_the_limit_is_read(asr, folder):
    deal = folder.deal("a", ASR, FILLS, ended=6)
    text = deal.read_bytes()
    deal.write_bytes(text.ljust(2**20, b"#"))
    assert asr("order", deal, "--format", "json").rows[0]["held"] == sum(FILLS.values())
    deal.write_bytes(text.ljust(2**20 + 1, b"#"))
    assert "is over 1 MB" in asr("order", deal, status=2).stderr
