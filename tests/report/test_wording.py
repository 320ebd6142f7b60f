"""Each kind of contract is shown in its own words, and with the company's side."""

import json

import numpy as np
import pytest
from support.programmes import SHORT_PROGRAMME

import asr_cli

FEW = 50  # paths; a simulation's ledger has them all
TIGHT = SHORT_PROGRAMME | {"budget": 1.78e8, "days": 4, "early_delivery": [3]}  # the limit spends 180M at the spot


@pytest.fixture
def programme(tmp_path):
    (tmp_path / "programme.yaml").write_text(json.dumps(TIGHT))
    return "programme.yaml"


def test_a_programme_is_not_shown_as_an_asr(asr, programme):
    shown = asr("price", programme).stdout + asr("simulate", programme, "--paths", FEW).stdout
    assert "First order in cash" in shown and "ends short of its budget" in shown
    assert [word for word in ("notional", "deliver", "profit", "missing shares") if word in shown.lower()] == []


def test_buy_only_refuses_a_programme(asr, programme):
    assert "a programme never sells" in asr("buy-only", programme, status=2).stderr


@pytest.mark.filterwarnings("ignore::asr_cli.AsrWarning")
def test_the_companys_side_adds_up_from_the_ledger():
    policy = asr_cli.solve(TIGHT)
    result = asr_cli.simulate(policy, FEW)
    days = result.ledger.to_frame()
    ends = days.groupby("path").last()
    assert 0 < result.short_probability == np.mean(ends.spent < TIGHT["budget"] * 0.9999) < 1
    assert result.mean_unspent == pytest.approx((TIGHT["budget"] - ends.spent).mean())
    assert result.price_paid == pytest.approx((ends.spent + ends.pnl).sum() / ends.held.sum())
    assert result.saving_bp.mean == pytest.approx(0, abs=1e-6)  # the average is guaranteed
    assert policy.price.first_spend == pytest.approx(days.spend[0], rel=0.01)
