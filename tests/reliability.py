"""Price seeded random scenarios, and count how often `error_bp` covers the distance to a finer solve.

`make reliability` runs 500 of them, every eleventh of 63 to 126 days; solver/test_refinement.py runs a slice.
The estimator was adjusted on seeds below FIRST_BLIND_SEED alone. Whoever adjusts it on later ones moves that on.
"""

import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from support.scenarios import wild_terms

import asr_cli
from asr_cli import machine
from asr_cli.pricing.advice import advised
from asr_cli.pricing.price import describe
from asr_cli.solver import refinement, threads
from asr_cli.solver.induction import Induction

FIRST_BLIND_SEED = 10_000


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


def trial(seed, most_days, fewest_days=1, most_work=1.5e8):
    """The verdict on one scenario, and its figures. Anything but a finite price or a named refusal raises."""
    scenario = asr_cli.load_scenario(wild_terms(seed, most_days, fewest_days))
    problem = scenario.problem
    try:
        with advised(scenario):
            refined = refinement.refine(problem)
    except asr_cli.InputError as error:
        assert str(error).startswith(("scenario: contract.", "scenario: solver.", "scenario: execution."))
        return "refused", str(error)
    price = describe(scenario, problem, refined)
    assert abs(price.price) < float("inf") and 0 < price.error_bp < float("inf")
    finer = finer_price(problem, refined, most_work)
    figures = f"{price.price_bp:.4f} ± {price.error_bp:.4f} bp{'' if price.converged else ', tolerance not reached'}"
    if finer is None:
        return "too large to compare", figures
    distance = abs(price.price - finer) / problem.basis_point
    verdict = "covered" if distance <= price.error_bp else "missed"
    return (
        verdict,
        f"{figures}, {distance:.4f} from the finer{', past the tolerance' * (distance > problem.tolerance_bp)}",
    )


def main(count=500, first=FIRST_BLIND_SEED):
    def run(seed):
        with threads.limited_to(lambda: 1):
            return trial(seed, 40) if seed % 11 else trial(seed, 126, 63, most_work=5e8)

    tally = Counter()
    with ThreadPoolExecutor(machine.cores()) as pool:
        for seed, (verdict, figures) in enumerate(pool.map(run, range(first, first + count)), first):
            tally.update(
                [verdict, *(note for note in ("tolerance not reached", "past the tolerance") if note in figures)]
            )
            tally[f"long, {verdict}"] += seed % 11 == 0
            if verdict != "covered" or "tolerance" in figures:
                print(f"seed {seed}: {verdict}: {figures}", flush=True)
    coverage = tally["covered"] / (tally["covered"] + tally["missed"])
    print(f"{dict(+tally)}; error_bp covered {coverage:.1%}")
    return coverage >= 0.99


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
