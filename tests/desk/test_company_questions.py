"""What a treasurer asks before the bids and after the deal."""

import numpy as np
import pandas as pd
import pytest
from support.price_files import quietly
from support.records import ASR, DAYS, LAST, SIZE, VOLUME, VWAPS, Folder

import asr_cli

NO_BANK = {key: each for key, each in ASR.items() if key not in ("eta", "relative_gamma")}


def test_the_open_market_buys_evenly_at_the_real_fixings(tmp_path):
    deal = Folder(tmp_path).deal("a", ASR | {"open_market": {"eta": 0.1, "commission": 0.01}}, {})
    result = quietly(asr_cli.settle, deal, date=DAYS[8], report=tmp_path / "page.html")
    for days, found in ((8, result.open_market_shares), (LAST, result.planned_open_market_shares)):
        prices = VWAPS[1 : days + 1]
        paid = prices + 0.01 + 0.1 * (SIZE / days / prices / VOLUME) ** 0.75
        assert found == pytest.approx(np.sum(SIZE / days / paid))
    assert result.open_market_price == pytest.approx(SIZE / result.open_market_shares)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "than buying evenly to the scheduled end" in page and "interest" in page and f"{VWAPS[3]:.4f}" in page
    short = quietly(asr_cli.settle, deal, pd.read_csv(tmp_path / "prices.csv")[:10], DAYS[8])
    assert (short.open_market_shares, short.planned_open_market_shares) == (result.open_market_shares, None)


def test_a_correct_last_delivery_matches(tmp_path):
    deal = Folder(tmp_path).deal("a", ASR, {})
    owed = quietly(asr_cli.settle, deal, date=DAYS[8]).shares_to_deliver
    result = quietly(asr_cli.settle, deal, date=DAYS[8], shares=owed)
    assert result.matches and result.implied_discount_bp == pytest.approx(40, abs=0.02)
    assert quietly(asr_cli.settle, deal, date=DAYS[8], shares=owed - 50).matches is False


def test_a_status_on_a_weekend_is_that_of_the_friday(tmp_path):
    result = quietly(asr_cli.status, Folder(tmp_path).deal("a", ASR, {}), date="2025-09-14")
    assert result.date == DAYS[5] and "2025-09-14 is not a trading day" in result.warnings[0]


def test_without_a_bank_the_quote_is_the_fair_discount():
    result = quietly(asr_cli.quote, NO_BANK)
    (bid,) = quietly(asr_cli.compare, NO_BANK)
    assert result.discount_bp == pytest.approx(bid.fair_discount_bp, abs=0.1)
    assert (result.execution_bp, result.risk_bp) == pytest.approx((0, 0), abs=0.1)
    assert "A bank will offer less" in " ".join(result.warnings)


@pytest.mark.parametrize(("dividends", "is_missing"), [(None, True), ("none", False), ({DAYS[4]: 0.5}, False)])
def test_a_missing_dividend_is_warned_of(dividends, is_missing):
    terms = NO_BANK | {"dividends": dividends, "bids": {"A": {"discount": "30bp"}}}
    (bid,) = quietly(asr_cli.compare, terms)
    assert ("dividends: none" in " ".join(bid.warnings)) == is_missing


def test_a_last_delivery_matches_after_a_part_and_when_the_company_owes(tmp_path):
    folder = Folder(tmp_path)
    deal = folder.deal("a", ASR, {}, notices=[{"date": DAYS[7], "accelerated": "50%"}])
    whole = quietly(asr_cli.settle, deal, date=DAYS[9])
    rest = whole.shares_due - whole.parts[0].shares - whole.initial_shares / 2
    assert quietly(asr_cli.settle, deal, date=DAYS[9], shares=rest).matches
    deal = folder.deal("b", ASR | {"initial_delivery": "105%"}, {})
    owed = quietly(asr_cli.settle, deal, date=DAYS[9]).shares_to_deliver
    assert owed < 0 and quietly(asr_cli.settle, deal, date=DAYS[9], shares=-owed).matches
