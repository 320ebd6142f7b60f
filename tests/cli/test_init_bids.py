"""A company's file of bids, from its downloads."""

import datetime
import re
from pathlib import Path

import pytest
from support.scenarios import ROOT

from asr_cli.scenario.loading import Changes, bids_of, load_contract

PRICES, CHAIN = ROOT / "configs" / "synthetic_prices.csv", ROOT / "configs" / "synthetic_chain.csv"
CHAIN_SPOT, CHAIN_RATE, NEXT_SESSION = 45.99, 0.02, datetime.date(2025, 6, 2)


def written():
    return load_contract(Path("bids.yaml"), Changes())


def test_the_market_is_the_downloads_and_a_missing_rate_is_the_forwards(asr):
    told = asr("init", "bids.yaml", "--bids", "--prices", PRICES, "--options", CHAIN).stderr
    scenario = written()
    assert scenario.terms.market.spot == CHAIN_SPOT and scenario.schedule.dates[0] == NEXT_SESSION
    assert float(re.search(r"\n  rate: ([\d.]+)%", Path("bids.yaml").read_text())[1]) / 100 <= CHAIN_RATE + 0.002
    assert "No --rate is given" in told and "New York" in told
    assert scenario.terms.company is None and not scenario.has_bank and not scenario.terms.market.events
    assert list(bids_of(scenario)) == ["Example ASR", "Example collar", "Example programme"]


@pytest.mark.parametrize("flags", [(), ("--prices", PRICES, "--calendar", "xpar")])
def test_every_commented_key_can_be_used(asr, flags):
    asr("init", "bids.yaml", "--bids", *flags)
    file = Path("bids.yaml")
    assert written().problem.dynamics.lognormal  # which the collar needs, with or without a rate
    file.write_text(re.sub(r"(?m)^( *)# ( *[a-z_]+:)", r"\1\2", file.read_text()))
    terms = written().terms
    assert terms.company and terms.open_market.blackout and terms.market.dividends and not terms.market.events


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--prices", PRICES), "--prices goes with --bids"),
        (("--bids", "--options", CHAIN), "--options goes with --prices"),
        (("--bids", "--term-sheet"), "Give one of them"),
        (("--bids", "--calendar", "Atlantis"), "--calendar: 'ATLANTIS' is not a known"),
        (("--bids", "--prices", PRICES, "--volume-column", "none"), "gives no volume"),
    ],
)
def test_flags_that_cannot_work_write_nothing(asr, flags, message):
    assert message in asr("init", "bids.yaml", *flags, status=2).stderr and not Path("bids.yaml").exists()
