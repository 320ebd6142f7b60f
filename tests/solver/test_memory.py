"""What a solve reserves, and that the number of cores decides nothing."""

from support.scenarios import SMALL

import asr_cli
from asr_cli import machine
from asr_cli.solver import threads
from asr_cli.solver.induction import Induction
from asr_cli.solver.lattices.resolution import Resolution


def small_solve():
    return Induction(asr_cli.load_scenario(SMALL).problem, Resolution())


def test_a_recorded_solve_reserves_its_policy_too():
    induction, reserved = small_solve(), []
    with threads.limited_to(lambda: 1):
        induction.run("", lambda *day: reserved.append(sum(threads._reserved)))
    assert set(reserved) == {induction.memory(with_policy=True)} != {induction.memory()}


def test_near_the_limit_a_solve_takes_fewer_threads_and_gives_the_same_price(monkeypatch):
    induction = small_solve()
    price = induction.run("").price
    monkeypatch.setenv("ASR_THREADS", "64")
    with machine.memory_limited_to(2 * induction.memory(threads=3)):
        assert induction.fits() and induction.run("").price == price
        assert threads.Team(lambda count: induction.memory(threads=count)).size == 3
