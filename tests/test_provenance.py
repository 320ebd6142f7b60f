"""Every result names the release and the inputs that produced it."""

import csv
import shutil
from pathlib import Path

import pytest
import yaml
from support.price_files import quietly
from support.records import ASR, DAYS, Folder
from support.scenarios import ROOT, SMALL

import asr_cli

FILLS = dict.fromkeys(range(1, 6), 90_000)
ON_DAY = f"a.yaml --date {DAYS[5]}"
COMMANDS = [
    *(f"{name} small.yaml" for name in ("price", "quote", "compare", "buy-only", "simulate --paths 20")),
    "sweep small.yaml --param eta --values 0.1",
    *(f"{name} {ON_DAY}" for name in ("order", "value", "explain")),
    *(f"{name} {ON_DAY} --set live.trades=null" for name in ("status", "settle")),
    "backtest a.yaml --prices prices.csv",
    "calibrate prices.csv --window 10",
    f"smile {ROOT / 'configs' / 'synthetic_chain.csv'} --rate 2%",
]


@pytest.fixture
def folder(tmp_path):
    folder = Folder(tmp_path)
    folder.deal("a", ASR, FILLS)
    folder.market(3, volatility="30%")
    (tmp_path / "small.yaml").write_text(yaml.safe_dump(SMALL))
    return folder


@pytest.mark.parametrize("command", COMMANDS)
def test_every_row_has_the_version_and_the_inputs(asr, folder, command):
    header, first, *_ = csv.reader(asr(*command.split(), "--format", "csv").stdout.splitlines())
    at = header.index("version")
    assert header[at + 1] == "inputs" and first[at] == asr_cli.__version__ and len(first[at + 1]) == 16


def test_the_digest_is_the_same_on_every_machine():
    assert (
        asr_cli.price(SMALL).inputs
        == asr_cli.price(SMALL | {"shares": "3M", "gamma": "2.5e-7"}).inputs
        == "58160b5d3dd240be"
    )


def test_the_digest_follows_what_was_read_and_not_where_it_lies(folder, tmp_path_factory):
    def digest(path=folder.path / "a.yaml", **arguments):
        return quietly(asr_cli.order, path, **{"date": DAYS[5]} | arguments).inputs

    first, elsewhere = digest(), Path(shutil.copytree(folder.path, tmp_path_factory.mktemp("other") / "deal"))
    for file in elsewhere.glob("*.csv"):
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert digest((elsewhere / "a.yaml").rename(elsewhere / "b.yaml")) == first
    found = [first, digest(date=DAYS[4]), digest(price_column="Close")]
    folder.market(3, volatility="31%")
    found.append(digest())
    folder.deal("a", ASR, FILLS | {5: 90_001})
    assert len({*found, digest()}) == 5


def test_a_past_market_that_removes_a_key_changes_the_digest(folder):
    folder.market(4, rate="3%")
    results = []
    for keys in ({}, {"rate": "none"}):
        folder.market(2, volatility="31%", **keys)
        results.append(quietly(asr_cli.value, folder.path / "a.yaml", date=DAYS[5]))
    assert results[0].inputs != results[1].inputs


@pytest.mark.filterwarnings("ignore:A few paths carry")
def test_the_arguments_that_matter_change_the_digest_and_a_saved_policy_keeps_it(tmp_path):
    policy = asr_cli.solve(SMALL)
    policy.save(tmp_path / "policy.npz")
    saved = asr_cli.Policy.load(tmp_path / "policy.npz")
    assert (saved.price.inputs, saved.price.version) == (policy.price.inputs, asr_cli.__version__)
    assert asr_cli.simulate(saved, 20).inputs == asr_cli.simulate(policy, 20).inputs
    others = asr_cli.simulate(policy, 20), asr_cli.simulate(policy, 21), asr_cli.simulate(policy, 20, seed=1)
    assert len({each.inputs for each in (*others, asr_cli.quote(SMALL), asr_cli.quote(SMALL, margin_bp=1))}) == 5


def test_a_page_names_its_files_and_no_folder(asr, folder):
    asr("status", *ON_DAY.split(), "--set", "live.trades=null", "--report", "page.html")
    footer = Path("page.html").read_text(encoding="utf-8").partition("<footer>")[2]
    assert f"from a.yaml, {DAYS[3]}.yaml, prices.csv (inputs " in footer


def test_two_commands_with_the_same_options_have_different_digests(folder):
    deal = folder.deal("a", ASR, FILLS, ended=6)
    results = [quietly(command, deal, date=DAYS[7]) for command in (asr_cli.order, asr_cli.value, asr_cli.status)]
    assert len({each.inputs for each in results}) == 3


def test_each_day_of_a_month_has_its_own_digest(asr, folder):
    rows = asr("settle", "a.yaml", "--date", "2025-09", "--format", "json").rows
    assert len({row["inputs"] for row in rows}) == len(rows) > 1
