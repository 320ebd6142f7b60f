"""Price seeded random scenarios, and count how often `error_bp` covers the distance to a finer solve.

`make reliability` runs COUNT of them; `reliability.py COUNT FIRST_SEED` runs others. Of every twelve, six are ASRs of
up to 40 days, three are ASRs of 63 to 126, two are the benchmark's term sheets of up to a year, at about their fair
discount, and one is a programme of 42 to 126. The tests run a slice.
The estimator was adjusted on seeds below FIRST_BLIND_SEED alone. Whoever adjusts it on later ones moves that on.
"""

import runpy
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from pathlib import Path

from support.programmes import wild_programme
from support.scenarios import wild_terms

import asr_cli
from asr_cli import machine
from asr_cli.pricing.advice import advised
from asr_cli.pricing.price import describe
from asr_cli.solver import refinement, roots, threads
from asr_cli.solver.asr.long import has_long_friction
from asr_cli.solver.engines import engine
from asr_cli.solver.induction import Induction

COUNT, FIRST_BLIND_SEED = 240, 21_000
LEAST_COVERAGE = 0.99
term_sheet = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks/term_sheets.py"))["term_sheet"]


def finer_lattices(refined):
    """Wider than the solver's, and finer than any that it tried: on every axis at once, and then on fewer."""
    settled = refined.resolution
    finest = {axis: max(getattr(each, axis) for each in refined.tried) for axis in ("inventory", "spread", "average")}
    for inventory, market in ((2, 2), (2, 1), (1, 1), (1, 0)):
        levels = {axis: level + (inventory if axis == "inventory" else market) for axis, level in finest.items()}
        wider = replace(settled, reach=settled.reach * 1.25, depth=settled.depth * 1.25, **levels)
        yield wider, 1 / 8 if market > 1 or inventory > 1 else 1


def friction(problem, lattice, **changes):
    return Induction(problem, replace(lattice, **changes)).run("", with_mid=problem.is_split).friction


def finer_mid(problem):
    """To 0.01 bp, if the solver refines it apart."""
    free = replace(problem, method=replace(problem.method, tolerance_bp=0.01)).frictionless()
    return refinement.refine(free).price if problem.is_split else 0


def finer_price(problem, refined, most_work):
    """On the finest such lattice that is affordable. Only the inventory step is extrapolated.

    With an average axis that gives the friction, and the frictionless price is refined to 0.01 bp.
    """
    for finer, share in finer_lattices(refined):
        if Induction(problem, finer).work <= share * most_work:
            coarse, fine = (friction(problem, finer, inventory=finer.inventory - step) for step in (1, 0))
            return finer_mid(problem) + fine + (fine - coarse) / 3
    return finer_price_in_two_parts(problem, refined, most_work) if has_long_friction(problem) else None


def finer_price_in_two_parts(problem, refined, most_work):
    """Where no one lattice is affordable: a finer and wider market, and what finer holdings change on the solver's.

    Neither has the solver's sketch of the shocks.
    """
    probe, settled = replace(refined.probe, spread=max(refined.probe.spread, 0)), refined.resolution
    finest = {
        axis: max(getattr(each, axis) for each in refined.tried) for axis in ("spread", "average", "reach", "depth")
    }
    market = replace(probe, **finest | {"spread": finest["spread"] + 1, "average": finest["average"] + 1})
    if (
        max(Induction(problem, each).work for each in (market, replace(probe, inventory=settled.inventory + 1)))
        > most_work
    ):
        return None
    coarse, fine = (friction(problem, probe, inventory=settled.inventory + step) for step in (0, 1))
    return finer_mid(problem) + friction(problem, market) + fine + (fine - coarse) / 3 - friction(problem, probe)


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
    return fine + (fine - coarse) / 3 + other - refined.tried[probe].price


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
    if seed % 12 in (3, 10):
        terms = term_sheet(seed + seed // 12)  # whose kinds have a period of twelve too
        mid = asr_cli.load_scenario(terms).problem.frictionless()
        return (
            "term sheet",
            terms | {"discount": f"{roots.rough_root(roots.discounted(mid), roots.Root(0)).value:%}"},
            8e8,
        )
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
        for done in as_completed([pool.submit(run, seed) for seed in seeds]):
            seed, kind, verdict, figures = done.result()
            notes = [note for note in ("tolerance not reached", "past the tolerance") if note in figures]
            tally.update([verdict, f"{kind}, {verdict}", *notes])
            print(f"seed {seed}, {kind}: {verdict}: {figures}", flush=True)
    coverage = tally["covered"] / (tally["covered"] + tally["missed"])
    print(f"{dict(sorted(tally.items()))}; error_bp covered {coverage:.1%}")
    return coverage >= LEAST_COVERAGE


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:3]), *sys.argv[3:]))
