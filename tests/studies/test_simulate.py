"""The strategy on drawn paths, as a function and as a command."""

import tracemalloc

import numpy as np
import pytest
from support.scenarios import REFERENCE, SMALL, TREE

import asr_cli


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
    fewer, more = 500_000, 1_100_000
    most_bytes_a_path = 150  # a path's two ledgers take 700
    for paths in (fewer, more):
        tracemalloc.start()
        asr_cli.simulate(policy, paths)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert (peaks[1] - peaks[0]) / (more - fewer) < most_bytes_a_path


def test_few_carrying_paths_are_reported():
    with pytest.warns(asr_cli.AsrWarning, match="few paths"):
        asr_cli.simulate(REFERENCE | TREE | {"gamma": 1e-4, "inventory_steps": 20}, 2000)


def test_a_saved_policy_simulates_the_same_and_refuses_other_terms(asr, write):
    asr("price", write(), "--save-policy", "p.npz")
    solved = asr("simulate", write(), "--format", "json").rows
    (saved,) = asr("simulate", "--policy", "p.npz", "--format", "json").rows
    assert [saved | {"inputs": solved[0]["inputs"]}] == solved
    assert "bank.gamma" in asr("simulate", "--policy", "p.npz", "--set", "gamma=0", status=2).stderr


def test_a_few_paths_are_shown_one_by_one(asr, write):
    assert asr("simulate", "--paths", 3).stdout.count("shares held, delivered on day") == 3
    assert "oscillating" in asr("simulate", write(), "--typical").stdout
    assert asr("simulate", write(), "--paths", 1, "--format", "json").rows[0]["simulated_price_stderr"] is None


@pytest.mark.parametrize("words", [("--paths", 0), ("--paths", "10000001"), ("--seed", -1), ("--plot", "a.gif")])
def test_bad_options_are_refused(asr, words):
    assert words[0] in asr("simulate", *words, status=2).stderr
