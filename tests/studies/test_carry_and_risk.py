"""The prepayment's date, the check of forwards, a grid of quotes, and a volatility that moves."""

import math
import re

import numpy as np
import pytest
from support.price_files import quietly
from support.records import ASR, DAYS, SIZE, Folder

import asr_cli
from asr_cli import InputError
from asr_cli.model.volatility_process import VolatilityProcess
from asr_cli.studies.simulate import Draw

TERMS = ASR | {"tolerance_bp": 3}


def test_a_late_prepayment_costs_its_interest_everywhere(tmp_path):
    late, lost = TERMS | {"prepayment_date": DAYS[2]}, SIZE * -math.expm1(-0.05 * 4 / 365)
    assert quietly(asr_cli.price, late).price - quietly(asr_cli.price, TERMS).price == pytest.approx(lost)
    ours, theirs = (quietly(asr_cli.simulate, each, 20).mean_pnl for each in (late, TERMS))
    assert theirs - ours == pytest.approx(lost)
    folder = Folder(tmp_path)
    ours, theirs = (quietly(asr_cli.explain, folder.deal("a", each, {}), date=DAYS[3]) for each in (late, TERMS))
    assert theirs[-1].cash - ours[-1].cash == pytest.approx(lost * math.exp(0.05 * 5 / 365))
    assert [row.unexplained for row in ours] == pytest.approx([row.unexplained for row in theirs], abs=0.01)


@pytest.mark.parametrize("day", [DAYS[6], "2025-09-06", "2025-09-04"])
def test_a_prepayment_comes_on_one_of_the_first_exchange_days(day):
    with pytest.raises(InputError, match=f"prepayment_date.*to {DAYS[5]}"):
        asr_cli.load_scenario(TERMS | {"prepayment_date": day})


def test_the_borrow_that_is_named_matches_the_forward():
    terms, years = TERMS | {"dividends": None, "borrow": 0}, (DAYS[15] - DAYS[0]).days / 365
    terms["forwards"] = {DAYS[15]: 50 * math.exp(0.09 * years)}
    (warning,) = (text for text in quietly(asr_cli.price, terms).warnings if "forward" in text)
    borrow = re.search(r"borrow: (\S+%)", warning)[1]
    assert borrow == "-4.000%" and "under" in warning
    assert "forward" not in " ".join(quietly(asr_cli.price, terms | {"borrow": borrow}).warnings)


def test_a_grid_has_each_quote(asr):
    keys = ["--set", "days=10", "--set", "first=3", "--set", "last=7", "--set", "shares=1e6", "--margin", "5bp"]
    grid = ["--param", "first", "--values", "3,6", "--param", "days", "--values", "8,10"]
    rows = asr("quote", *keys, *grid, "--format", "json").rows
    assert [(row["first"], row["days"]) for row in rows] == [(3, 8), (3, 10), (6, 8), (6, 10)]
    assert rows[1]["discount_bp"] == asr("quote", *keys, "--format", "json").rows[0]["discount_bp"]
    assert len({row["inputs"] for row in rows}) == 4 and "days 10" in asr("quote", *keys, *grid).stdout


def test_a_moving_volatility_keeps_the_variance_and_fattens_the_tails():
    scenario, process = asr_cli.load_scenario(TERMS | {"dividends": None}), VolatilityProcess(3.0, 4.0, -0.5)
    batches = Draw(100_000, 0, process=process).batches(scenario)
    moves = np.diff(np.log(np.concatenate([each.prices for each in batches])))
    last = moves[:, -1] / (0.25 / math.sqrt(252))
    assert last.var() == pytest.approx(1, abs=0.04)
    assert np.mean(last**4) == pytest.approx(3 * math.exp(4 * process.variance(13 / 252)), rel=0.3)
    assert np.corrcoef(moves[:, :-1].sum(axis=1), np.abs(last))[0, 1] < -0.1


def test_a_simulation_says_what_it_assumes_of_the_volatility(asr):
    keys = ["--set", "days=10", "--set", "first=3", "--set", "last=7", "--set", "shares=1e6", "--paths", "200"]
    assert "assumes a known volatility" in asr("simulate", *keys).stdout
    assert "The volatility moves" in asr("simulate", *keys, "--vol-of-vol", "150%").stdout
    with pytest.raises(InputError, match="vol_of_vol"):
        asr_cli.simulate(TERMS, 10, correlation=0)


def test_validate_sizes_skew_dividends_and_borrow():
    terms = TERMS | {"end": DAYS[8], "tolerance_bp": 0.5, "dividends": {DAYS[4]: 0.5}}
    result, price = quietly(asr_cli.validate, terms), quietly(asr_cli.price, terms).price_bp
    changes = {"skew_point_bp": {"skew": "1%"}, "borrow_point_bp": {"borrow": "2%"}}
    for name, change in (changes | {"higher_dividends_bp": {"dividends": {DAYS[4]: 0.55}}}).items():
        assert getattr(result, name) == pytest.approx(price - quietly(asr_cli.price, terms | change).price_bp, abs=0.1)
