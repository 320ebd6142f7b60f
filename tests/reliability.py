"""Price seeded random scenarios, and count how often `error_bp` covers the distance to a finer solve.

`make reliability` runs COUNT of them; `reliability.py COUNT FIRST_SEED` runs others. Of every twelve, six are ASRs of
up to 40 days, three are ASRs of 63 to 126, two are the benchmark's term sheets of up to a year, at about their fair
discount, and one is a programme of up to a year. The tests run a slice.
The loop was adjusted on seeds below FIRST_BLIND_SEED alone. Whoever adjusts it on later ones moves that on.
"""

import runpy
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from support.programmes import wild_programme
from support.scenarios import wild_terms

import asr_cli
from asr_cli import machine
from asr_cli.pricing.advice import advised
from asr_cli.pricing.price import describe
from asr_cli.solver import refinement, roots, threads
from asr_cli.solver.engines import axes, engine

COUNT, FIRST_BLIND_SEED = 400, 42_000
LEAST_COVERAGE = 0.99
WIDER = 1.1  # than the widest lattice that the loop solved, which is itself a check on a narrower one
term_sheet = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks/term_sheets.py"))["term_sheet"]


def finer_part(problem, refined, most_work):
    """The friction or the whole price, beyond every lattice that the loop solved; None if that is too much work.

    All axes are refined on one lattice, two levels further or else one. Failing that, the market's axes are refined
    together and the inventory apart, or else each axis alone. Only the inventory step is extrapolated.
    """
    solved, first = refined.solved, refinement.coarsest(problem)
    spacings = [
        axis.name for axis in axes(problem) if axis.name in ("spread", "average", "gain", "reference", "inventory")
    ]
    finest = {name: max(getattr(each, name) for each in solved) for name in (*spacings, "reach", "depth")}
    wider = {name: finest[name] * WIDER for name in ("reach", "depth")}
    base = replace(refined.resolution, inventory=max(refined.resolution.inventory - 2, first.inventory))
    market = {name: finest[name] + 1 for name in spacings if name != "inventory"}
    inventory = {name: finest[name] + 1 for name in spacings if name == "inventory"}
    plans = [
        ([wider | {name: finest[name] + 2 for name in spacings}], 0.02),
        ([wider | market | inventory], 0.2),
        ([wider | market, inventory], 1),
        ([wider | {name: finest[name] for name in market.keys() & {"average"}}, inventory], 1),
    ]
    for number, (groups, share) in enumerate(plans):
        weights = Counter({base: 1})
        if number == len(plans) - 1:  # the width is measured on the finest averages that the loop solved
            weights = Counter({replace(base, **groups[0]): 1})
            for name, level in market.items():
                weights.update({replace(base, **{name: level}): 1})
                weights.update({replace(base, **{name: groups[0].get(name, getattr(base, name))}): -1})
            groups = groups[1:]
        for group in groups:
            finer = replace(base, **group)
            coarser = replace(finer, inventory=finer.inventory - ("inventory" in group))
            for lattice, weight in ((finer, 4 / 3), (coarser, -1 / 3), (base, -1)):
                weights[lattice] += weight
        needed = [lattice for lattice, weight in weights.items() if abs(weight) > 1e-9]
        if sum(engine(problem, each).work for each in needed if each not in solved) <= share * most_work:
            outcomes = refinement.solve(problem, needed)
            return sum(weights[lattice] * each.friction for lattice, each in zip(needed, outcomes, strict=True))
    return None


def finer_price(problem, refined, most_work):
    """A mid that the solver refines apart gets a finer solve of its own."""
    finer = finer_part(problem, refined, most_work)
    if finer is None or not problem.is_split:
        return finer
    mid = problem.frictionless()
    finer_mid = finer_part(mid, refinement.refine(mid, 0.25), most_work / 4)
    return None if finer_mid is None else finer + finer_mid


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
    finer = finer_price(problem, refined, most_work)
    figures = f"{price.price_bp:.4f} ± {price.error_bp:.4f} bp{'' if price.converged else ', tolerance not reached'}"
    if finer is None:
        return "too large to compare", figures
    distance = abs(price.price - finer) / problem.basis_point
    verdict = "covered" if distance <= price.error_bp else "missed"
    beyond = ", past twice the tolerance" * (distance > max(2 * problem.tolerance_bp, price.error_bp))
    return verdict, f"{figures}, {distance:.4f} from the finer{beyond}"


def drawn(seed):
    """The kind, the terms, and the most work for the finer solve."""
    if seed % 12 == 0:
        return "programme", wild_programme(seed, 252), 1.2e9
    if seed % 12 in (3, 10):
        terms = term_sheet(seed + seed // 12)  # whose kinds have a period of twelve too
        mid = asr_cli.load_scenario(terms).problem.frictionless()
        return (
            "term sheet",
            terms | {"discount": f"{roots.rough_root(roots.discounted(mid), roots.Root(0)).value:%}"},
            7e8,
        )
    if seed % 4 == 1:
        return "long", wild_terms(6 * seed + seed // 4 % 6, 126, 63), 4e8
    return "short", wild_terms(6 * seed + (seed + seed // 12) % 6, 40), 2e8


def run(seed):
    kind, terms, most_work = drawn(seed)
    with threads.limited_to(lambda: 1):
        verdict, figures = trial(terms, most_work)
    print(f"seed {seed}, {kind}: {verdict}: {figures}", flush=True)
    notes = [note for note in ("tolerance not reached", "past twice the tolerance") if note in figures]
    return [verdict, f"{kind}, {verdict}", *notes]


def main(count=COUNT, first=FIRST_BLIND_SEED):
    with ProcessPoolExecutor(machine.cores()) as pool:
        tally = Counter(note for notes in pool.map(run, range(first, first + count)) for note in notes)
    coverage = tally["covered"] / (tally["covered"] + tally["missed"])
    print(f"{dict(sorted(tally.items()))}; error_bp covered {coverage:.1%}")
    return coverage >= LEAST_COVERAGE and not tally["past twice the tolerance"]


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
