"""Two laws of a deal under way, on seeded random deals.

An evening's figures never depend on a later price, fill or market. Two runs with one digest give one result.
"""

import numpy as np
import pandas as pd
import pytest
from support.price_files import quietly, told
from support.records import ASR, CLOSES, DAYS, LAST, PROGRAMME, VWAPS, Folder

import asr_cli
from asr_cli.results import figures_of

CLAUSES = (
    {},
    {"lookback": 1, "fixing_dates": {"every": 2}, "early_delivery": {"first": 3}},
    {"hedge_period": 3, "cap": "103%", "floor": "96%"},
    {"lookback": 1, "notional": None, "shares": 1.2e6, "terminal_penalty": {"unwind_at": "25%"}},
    {"start": None, "end": None, "calendar": None, "days": LAST, "as_of": None, "dividends": {4: 0.5}},
)
SHORT_PROGRAMME = PROGRAMME | {"budget": 2e7, "end": DAYS[6], "early_delivery": {"first": 4}, "tolerance_bp": 20}


def figures(result):
    rows = result if isinstance(result, list) else [result]
    return [{name: each for name, each in figures_of(row).items() if name != "warnings"} for row in rows]


def deal_up_to(path, terms, seed, known):
    """A deal whose records are the same for any `known`, up to that day. After it they depend on `known`."""
    folder, same, other = Folder(path), np.random.default_rng(seed), np.random.default_rng([seed, known])
    days = np.arange(len(DAYS))

    def drawn(low, high):
        return np.where(days <= known, same.uniform(low, high, days.size), other.uniform(low, high, days.size))

    moves = np.append(1, drawn(0.98, 1.02)[1:])
    pd.DataFrame({"Date": DAYS, "Close": CLOSES * moves, "VWAP": VWAPS * moves}).to_csv(path / "prices.csv")
    for day, has_one, volatility, rate in zip(days, drawn(0, 1) < 0.3, drawn(0.2, 0.4), drawn(0, 0.08), strict=True):
        if day and has_one:
            folder.market(day, volatility=float(volatility), rate=float(rate))
    return folder.deal("a", terms | {"spot": 50}, dict(enumerate(drawn(3e4, 7e4).round()[1:].tolist(), 1)))


@pytest.mark.parametrize("seed", range(len(CLAUSES) + 1))
def test_an_evening_never_depends_on_what_came_later(tmp_path, seed):
    terms = ASR | CLAUSES[seed] if seed < len(CLAUSES) else SHORT_PROGRAMME
    evenings = np.random.default_rng(seed).permutation(range(1, LAST))[:1] if seed < len(CLAUSES) else [3]
    for day in (*evenings, *[LAST - 1, LAST, LAST + 2][: 3 * (seed < len(CLAUSES))]):
        deals = [deal_up_to(tmp_path / f"{day} {known}", terms, seed, known) for known in (day, len(DAYS))]
        for command in (asr_cli.order, asr_cli.value, asr_cli.status):
            first, second = (figures(quietly(command, each, date=DAYS[day], start=DAYS[1])) for each in deals)
            assert first == second, (command, day)


@pytest.mark.parametrize("day", [LAST - 1, LAST, LAST + 1])
def test_an_evenings_profit_is_the_same_whenever_it_is_asked_for(tmp_path, day):
    deal = deal_up_to(tmp_path, ASR | CLAUSES[1], 0, len(DAYS))
    tonight = quietly(asr_cli.value, deal, date=DAYS[day])
    for asked in (day, day + 2):
        (row,) = (each for each in quietly(asr_cli.explain, deal, date=DAYS[asked]) if each.date == DAYS[day])
        assert (row.pnl, row.held) == (pytest.approx(tonight.pnl, abs=1e-6), tonight.held)


@pytest.mark.parametrize("last_fixing", [40.0, 60.0])
def test_without_an_end_every_command_takes_the_better_average(tmp_path, last_fixing):
    deal = Folder(tmp_path).deal("a", ASR | {"lookback": 1}, dict.fromkeys(range(1, LAST + 2), 70_000))
    fixings = np.where(np.arange(len(DAYS)) == LAST, last_fixing, VWAPS)
    pd.DataFrame({"Date": DAYS, "Close": CLOSES, "VWAP": fixings}).to_csv(tmp_path / "prices.csv")
    better = max(fixings[1:LAST].mean(), fixings[1 : LAST + 1].mean())
    due = int(6e7 / (better * 0.996))
    later = {"date": DAYS[LAST + 1]}
    results = [quietly(command, deal, **later) for command in (asr_cli.order, asr_cli.value, asr_cli.status)]
    order, _, status = results
    results += [settled := quietly(asr_cli.settle, deal), quietly(asr_cli.status, deal, date=DAYS[LAST])]
    assert order.shares_due == status.shares_if_ended == status.expected_shares == settled.shares_due == due
    assert int(quietly(asr_cli.order, deal, date=DAYS[LAST]).shares_due) == due
    for result in results:
        assert result.average == pytest.approx(better)
        assert ("better for it" in told(result)) == (last_fixing < better)
    assert ("better for it" in told(quietly(asr_cli.settle, deal, date=DAYS[LAST]))) == (last_fixing < better)


def variants(path):
    """Runs that differ in one input each, among them those that once shared a digest."""
    folder, fills = Folder(path), dict.fromkeys(range(1, 10), 100_000)

    def ended(**live):
        return folder.deal("a", ASR | {"termination_price": "99.9%"}, fills, **live)

    for rate in ("5%", "9%"):  # in a market after the deal's end, which moves the interest on its cash
        folder.market(8, rate=rate)
        yield asr_cli.value, ended(ended=DAYS[7]), {"date": DAYS[9]}
    for volatility in ("25%", "60%"):  # at a close-out, which is at the mid
        folder.market(1, volatility=volatility)
        yield asr_cli.settle, ended(), {"date": DAYS[5]}
    folder.market(2, rate="1%")
    folder.market(4, rate="5%")
    for changes in ({}, {"rate": "5%"}):  # which then holds on the days when the rate was another
        yield asr_cli.value, asr_cli.load_scenario(ended(), changes), {"date": DAYS[5]}
    options, random = (
        {"held": [None, 4e5], "date": DAYS[4:6], "price_column": [None, "Close"]},
        np.random.default_rng(0),
    )
    for _ in range(14):
        command = (asr_cli.order, asr_cli.value)[random.integers(2)]
        yield command, ended(), {name: values[random.integers(2)] for name, values in options.items()}


def test_two_runs_with_one_digest_give_one_result(tmp_path):
    runs = [quietly(command, deal, **options) for command, deal, options in variants(tmp_path)]
    for first, second in zip(runs[:6:2], runs[1:6:2], strict=True):
        assert figures(first) != figures(second)
    by_digest = {run.inputs: figures(run) for run in runs}
    assert [by_digest[run.inputs] for run in runs] == list(map(figures, runs))
    assert 10 < len(by_digest) < len(runs)


@pytest.mark.parametrize("period", range(2, 6))
def test_a_hedge_periods_last_evening_has_its_mean(tmp_path, period):
    deal = Folder(tmp_path).deal("a", ASR | {"hedge_period": period, "cap": "110%", "tolerance_bp": 5}, {1: 1e5})
    order = quietly(asr_cli.order, deal, date=DAYS[period])
    assert (order.reference, order.average) == (pytest.approx(VWAPS[1 : period + 1].mean()), None)


def test_a_closed_deal_has_tonights_price_under_tonights_date(tmp_path):
    due = int(6e7 / (VWAPS[1:8].mean() * 0.996))
    deal = Folder(tmp_path).deal("a", ASR, {1: 600_000, 7: due - 600_000}, ended=DAYS[7])
    (row,) = quietly(asr_cli.explain, deal, since=DAYS[10], date=DAYS[12])
    assert (row.date, row.spot, row.change, row.is_closed) == (DAYS[12], CLOSES[12], 0, True)
    assert row.pnl == quietly(asr_cli.explain, deal)[-1].pnl


def test_a_backtest_says_which_spot_it_starts_from(tmp_path):
    Folder(tmp_path)
    result = quietly(asr_cli.backtest, ASR | {"spot": 51}, tmp_path / "prices.csv")
    assert result.spot == 50 and "starts from that close" in told(result) and "scenario's is used" not in told(result)
