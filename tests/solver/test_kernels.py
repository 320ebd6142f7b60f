"""The compiled code, against NumPy and against trying every order."""

import numba
import numpy as np
import pytest
from support import oracles
from support.scenarios import (
    log_uniform,
    on_tree,
    price_or_infinity,
    wild_terms,
)

import asr_cli
from asr_cli.solver.induction import Induction
from asr_cli.solver.kernels import elementary, lanes, stretch
from asr_cli.solver.lattices.resolution import Resolution


def test_vector_exponential_and_logarithm_keep_their_digits():
    @numba.njit
    def both(x, out):
        for first in range(0, x.size, lanes.LANES):
            lanes.store(out, first, elementary.expm1(lanes.load(x, first)))
            lanes.store(out, x.size + first, elementary.log1p(abs(lanes.load(x, first)) * 1e3))

    x = np.concatenate([np.geomspace(1e-40, 690, 4000), -np.geomspace(1e-40, 690, 4000)])
    out = np.empty((2, x.size))
    both(x, out)
    np.testing.assert_allclose(out, [np.expm1(x), np.log1p(np.abs(x) * 1e3)], rtol=1e-15)


@pytest.mark.parametrize("seed", range(60))
def test_kernel_matches_the_exhaustive_solver(seed):
    terms = on_tree(seed)
    if seed % 2:  # from no risk aversion to speak of, through the switch to logarithms, to the worst case
        terms["gamma"] = log_uniform(np.random.default_rng(seed), 1e-9, 1e6) / (terms["shares"] * terms["sigma"])
    scale = terms["shares"] * terms["sigma"]
    assert price_or_infinity(terms) == pytest.approx(oracles.exhaustive_tree(terms), abs=1e-10 * scale), terms


@pytest.mark.parametrize("seed", range(48))
def test_the_search_finds_what_trying_every_order_does(seed, monkeypatch):
    """On every lattice, and at every state."""
    terms = wild_terms(seed, 14)
    if seed % 5 == 0:  # far from submodular, and into logarithms
        terms |= {"gamma": None, "relative_gamma": log_uniform(np.random.default_rng(seed), 10, 3000)}
    induction, step = Induction(asr_cli.load_scenario(terms).problem, Resolution(inventory=1)), stretch.solve_stretch

    def tables():
        values = []
        induction.run("", lambda lattice, day, trades, table, choices: values.append(table.flatten()))
        return np.concatenate(values) / induction.problem.basis_point

    def unproven(table, book, *others):
        return step(table, book._replace(curvatures=book.curvatures - 1e100), *others)

    fast = tables()
    monkeypatch.setattr(stretch, "solve_stretch", unproven)
    np.testing.assert_allclose(fast, tables(), rtol=1e-11, atol=1e-7)
