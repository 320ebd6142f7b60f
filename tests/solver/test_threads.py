"""A solve on several threads."""

import threading

import pytest
from support.scenarios import (
    REFERENCE,
    SMALL,
    TREE,
)

import asr_cli
from asr_cli import progress
from asr_cli.solver import threads


@pytest.mark.filterwarnings("ignore:`dynamics` defaulted")
def test_threads_do_not_change_the_price(monkeypatch):
    prices = set()
    for count in "135":
        monkeypatch.setenv("ASR_THREADS", count)
        scenarios = (REFERENCE | TREE | {"inventory_steps": 50}, REFERENCE, SMALL | {"cap": 46})
        prices.add(tuple(asr_cli.price(terms).price for terms in scenarios))
    assert len(prices) == 1


def test_every_thread_of_a_solve_reports_to_its_listener(monkeypatch):
    """Any of them may be the one that compiles."""
    monkeypatch.setenv("ASR_THREADS", "2")
    listener, both = progress.Listener(), threading.Barrier(2, timeout=30)
    with progress.listening(listener), threads.Team(lambda size: 0) as team:
        heard = team.split(2, 10**6, lambda member, span: (both.wait(), progress.current())[1])
    assert heard == [listener, listener]


def test_jobs_take_up_a_core_that_comes_free():
    cores, met = [1], threading.Barrier(2, timeout=10)
    with threads.limited_to(lambda: cores[-1]):
        results = list(threads.side_by_side([lambda: cores.append(2), met.wait, met.wait], hear_first=True))
    assert sorted(results[1:]) == [0, 1]
