import csv
import tracemalloc
from itertools import groupby

import numpy as np
import pytest
from scenarios import REFERENCE, SMALL, TREE

import asr_cli
from asr_cli.simulator.paths import drawn_paths
from asr_cli.simulator.statistics import Distribution, indifference_price
from asr_cli.simulator.walk import walk

VOLUMES = [4e6, 3e6, 5e6, 2e6, 6e6] * 2


@pytest.mark.parametrize(
    "terms",
    [
        REFERENCE | TREE,
        REFERENCE,
        REFERENCE | {"buy_only": True},
        REFERENCE | {"gamma": 0},
        REFERENCE | {"max_participation": "12%"},
        REFERENCE | {"permanent_impact": {"k": 1e-4, "alpha": 0.5}},
        SMALL | {"permanent_impact": {"k": 1e-7}, "terminal_penalty": {"linear": 0.02}, "discount": "1%"},
        SMALL | {"shocks": "gaussian", "volume": VOLUMES, "max_participation": "17%", "buy_only": True, "psi": 0.01},
    ],
)
def test_the_cash_account_confirms_the_price(terms):
    result = asr_cli.simulate(terms, 50_000, seed=1)
    assert abs(result.simulated_price - result.price) < 4 * result.simulated_price_stderr
    assert result.simulated_price_stderr < 0.005 * terms["shares"] and not result.warnings


def test_the_straight_line_earns_minus_its_costs():
    line = asr_cli.simulate(SMALL, 100).straight_line_outcomes
    np.testing.assert_allclose(line.pnl, -0.1 * 0.075**0.75 * 3e6, rtol=1e-9)


def test_between_nodes_the_constraints_hold():
    policy = asr_cli.solve(SMALL | {"volume": VOLUMES, "max_participation": "11.3%", "buy_only": True})
    wild = asr_cli.load_scenario(policy.scenario, {"shocks": "gaussian", "sigma": 3})
    ledger = walk(policy.scenario.problem, policy.strategy, next(drawn_paths(wild.problem, 3000, 0)))
    orders = np.nan_to_num(ledger.order[:, 1:])
    assert orders.min() >= 0 and (orders <= 0.113 * np.array(VOLUMES) * (1 + 1e-12)).all()
    np.testing.assert_allclose(ledger.at_delivery(ledger.held), 3e6, rtol=1e-10)
    assert ledger.left_range.any() and len(set(ledger.delivery_day)) > 1


def test_a_seed_means_the_same_on_any_number_of_threads(monkeypatch):
    results = []
    for threads in "13":
        monkeypatch.setenv("ASR_THREADS", threads)
        results.append(asr_cli.simulate(SMALL, 200_000, seed=7))
    assert results[0] == results[1] != asr_cli.simulate(SMALL, 200_000, seed=8)
    np.testing.assert_array_equal(asr_cli.simulate(SMALL, 3, seed=7).outcomes.pnl, results[0].outcomes.pnl[:3])


def test_memory_grows_only_by_the_summaries(monkeypatch):
    monkeypatch.setenv("ASR_THREADS", "1")
    policy, peaks = asr_cli.solve(SMALL), []
    for paths in (500_000, 1_100_000):
        tracemalloc.start()
        asr_cli.simulate(policy, paths)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert (peaks[1] - peaks[0]) / 600_000 < 150  # a path's two ledgers take 700 bytes


def test_statistics_of_a_normal_sample():
    pnl = np.random.default_rng(0).normal(5, 2, 400_000)
    price, error, carrying = indifference_price(pnl, 0.25)
    assert price == pytest.approx(-5 + 0.25 * 4 / 2, abs=4 * error)
    assert error == pytest.approx(np.sqrt(np.expm1(0.25) / pnl.size) / 0.25, rel=0.03)
    assert carrying == pytest.approx(pnl.size * np.exp(-0.25), rel=0.01)
    assert indifference_price(pnl, 1e-300)[0] == indifference_price(pnl, 0)[0] == pytest.approx(-pnl.mean())
    summary = Distribution.of(pnl)
    assert (summary.p05, summary.shortfall) == pytest.approx((5 - 2 * 1.6449, 5 - 2 * 2.0627), abs=0.03)


def test_few_carrying_paths_are_reported():
    with pytest.warns(asr_cli.AsrWarning, match="few paths"):
        asr_cli.simulate(REFERENCE | TREE | {"gamma": 1e-4, "inventory_steps": 20}, 2000)


def test_the_ledger_adds_up(asr, write):
    (row,) = asr("simulate", write(), "--paths", 20, "--out", "ledger.csv", "--format", "json").rows
    profits = []
    with open("ledger.csv") as file:  # noqa: PTH123
        for _, lines in groupby(csv.DictReader(file), lambda line: line["path"]):
            *earlier, last = days = list(lines)
            prices, orders = (np.array([float(day[key]) for day in days]) for key in ("price", "order"))
            cash = orders @ prices + (0.1 * np.abs(orders / 4e6) ** 1.75 * 4e6).sum()
            assert [float(last[key]) for key in ("held", "average", "cash")] == pytest.approx(
                [3e6, prices.mean(), cash]
            )
            assert float(last["pnl"]) == pytest.approx(3e6 * prices.mean() - cash, abs=1e-3)
            assert not any(day["pnl"] for day in earlier)
            profits.append(float(last["pnl"]))
    assert len(profits) == 20 and np.mean(profits) == pytest.approx(row["mean_pnl"])


def test_a_saved_policy_simulates_the_same_and_refuses_other_terms(asr, write):
    asr("price", write(), "--save-policy", "p.npz")
    solved = asr("simulate", write(), "--format", "json").rows
    assert asr("simulate", "--policy", "p.npz", "--format", "json").rows == solved
    assert "bank.gamma" in asr("simulate", "--policy", "p.npz", "--set", "gamma=0", status=2).stderr


def test_a_few_paths_are_shown_one_by_one(asr, write):
    assert asr("simulate", "--paths", 3).stdout.count("shares held, delivered on day") == 3
    assert "oscillating" in asr("simulate", write(), "--typical").stdout
    assert asr("simulate", write(), "--paths", 1, "--format", "json").rows[0]["simulated_price_stderr"] is None


@pytest.mark.parametrize("words", [("--paths", 0), ("--paths", "10000001"), ("--seed", -1), ("--plot", "a.gif")])
def test_bad_options_are_refused(asr, words):
    assert words[0] in asr("simulate", *words, status=2).stderr


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
@pytest.mark.parametrize("paths", [2, 50])
def test_plots_follow_the_extension(asr, write, tmp_path, name, start, paths):
    asr("simulate", write(name=r"$\nope$ 自社株", currency="$"), "--paths", paths, "--plot", name)
    assert (tmp_path / name).read_bytes().startswith(start)
