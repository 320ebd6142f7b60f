"""Price seeded random scenarios, and count how often `error_bp` covers the distance to a finer solve.

`make reliability` runs COUNT of them; `reliability.py COUNT FIRST_SEED` runs others. Of every twelve, eight are ASRs of
up to 40 days, three are ASRs of 63 to 126, and one is a programme of 42 to 126. The tests run a slice.
The estimator was adjusted on seeds below FIRST_BLIND_SEED alone. Whoever adjusts it on later ones moves that on.
"""

import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from support.programmes import wild_programme
from support.scenarios import wild_terms

import asr_cli
from asr_cli import machine
from asr_cli.pricing.advice import advised
from asr_cli.pricing.price import describe
from asr_cli.solver import refinement, threads
from asr_cli.solver.engines import engine
from asr_cli.solver.induction import Induction

COUNT, FIRST_BLIND_SEED = 240, 20_000
LEAST_COVERAGE = 0.99


def finer_lattices(refined):
    """Wider than the solver's, and finer than any that it tried: on every axis at once, and then on fewer."""
    settled = refined.resolution
    finest = {axis: max(getattr(each, axis) for each in refined.tried) for axis in ("inventory", "spread", "average")}
    for inventory, market in ((2, 2), (2, 1), (1, 1), (1, 0)):
        levels = {axis: level + (inventory if axis == "inventory" else market) for axis, level in finest.items()}
        wider = replace(settled, reach=settled.reach * 1.25, depth=settled.depth * 1.25, **levels)
        yield wider, 1 / 8 if market > 1 or inventory > 1 else 1


def finer_price(problem, refined, most_work):
    """On the finest such lattice that is affordable. Only the inventory step is extrapolated.

    With an average axis that gives the friction, and the frictionless price is refined to 0.01 bp.
    """
    for finer, share in finer_lattices(refined):
        if Induction(problem, finer).work <= share * most_work:
            before = replace(finer, inventory=finer.inventory - 1)
            coarse, fine = (Induction(problem, each).run("", with_mid=problem.is_split) for each in (before, finer))
            mid = 0
            if problem.is_split:
                free = replace(problem, method=replace(problem.method, tolerance_bp=0.01)).frictionless()
                mid = refinement.refine(free).price
            return mid + fine.friction + (fine.friction - coarse.friction) / 3
    return None


def finer_programme_price(problem, refined, most_work):
    """Finer than the solver's last lattice in its cash and its averages at once, since those two act on each other.

    What a finer spread and gain and a wider reach change together is added, from a coarse axis of cash.
    """
    settled, probe = refined.resolution, refined.probe
    finest = {axis: max(getattr(each, axis) for each in refined.tried) for axis in ("spread", "average", "gain")}
    others = replace(probe, spread=finest["spread"], gain=finest["gain"], reach=1.5 * probe.reach)
    finer = replace(settled, inventory=settled.inventory + 1, average=finest["average"])
    if engine(problem, finer).work > most_work:
        return None
    lattices = finer, replace(finer, inventory=settled.inventory), others
    fine, coarse, other = (engine(problem, each).run("").price for each in lattices)
    return fine + (fine - coarse) / 3 + other - refined.tried[probe]


def trial(terms, most_work):
    """The verdict on one scenario, and its figures. Anything but a finite price or a named refusal raises."""
    scenario = asr_cli.load_scenario(terms)
    problem = scenario.problem
    try:
        with advised(scenario):
            refined = refinement.refine(problem)
    except asr_cli.InputError as error:
        assert str(error).startswith(("scenario: contract.", "scenario: solver.", "scenario: execution."))
        return "refused", str(error)
    price = describe(scenario, problem, refined)
    assert abs(price.price) < float("inf") and 0 < price.error_bp < float("inf")
    finer = (finer_programme_price if "budget" in terms else finer_price)(problem, refined, most_work)
    figures = f"{price.price_bp:.4f} ± {price.error_bp:.4f} bp{'' if price.converged else ', tolerance not reached'}"
    if finer is None:
        return "too large to compare", figures
    distance = abs(price.price - finer) / problem.basis_point
    verdict = "covered" if distance <= price.error_bp else "missed"
    return (
        verdict,
        f"{figures}, {distance:.4f} from the finer{', past the tolerance' * (distance > problem.tolerance_bp)}",
    )


def drawn(seed):
    """The kind, the terms, and the most work for the finer solve. A long ASR takes its lattice from the seed's
    dozen.
    """
    if seed % 12 == 0:
        return "programme", wild_programme(seed), 3e9
    if seed % 4 == 1:
        return "long", wild_terms(6 * seed + seed // 4 % 6, 126, 63), 5e8
    return "short", wild_terms(6 * seed + (seed + seed // 12) % 6, 40), 1.5e8


def main(count=COUNT, first=FIRST_BLIND_SEED, only=None):
    def run(seed):
        kind, terms, most_work = drawn(seed)
        with threads.limited_to(lambda: 1):
            return seed, kind, *trial(terms, most_work)

    tally, seeds = Counter(), [seed for seed in range(first, first + count) if only in (None, drawn(seed)[0])]
    with ThreadPoolExecutor(machine.cores()) as pool:
        for seed, kind, verdict, figures in pool.map(run, seeds):
            notes = [note for note in ("tolerance not reached", "past the tolerance") if note in figures]
            tally.update([verdict, f"{kind}, {verdict}", *notes])
            print(f"seed {seed}, {kind}: {verdict}: {figures}", flush=True)
    coverage = tally["covered"] / (tally["covered"] + tally["missed"])
    print(f"{dict(sorted(tally.items()))}; error_bp covered {coverage:.1%}")
    return coverage >= LEAST_COVERAGE


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:3]), *sys.argv[3:]))
