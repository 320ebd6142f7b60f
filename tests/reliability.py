"""Price seeded random scenarios, and count how often `error_bp` covers the distance to a finer solve.

`make reliability` runs COUNT of them; `reliability.py COUNT FIRST_SEED` runs others. Of every twelve, six are ASRs of
up to 40 days, three are ASRs of 63 to 126, two are the benchmark's term sheets of up to a year, at about their fair
discount, and one is a programme of up to a year. One in five has tables, unless it is a term sheet. Two in five have a
termination price, a hedge period or both, if they can. The tests run a slice.

The loop was adjusted on seeds below FIRST_BLIND_SEED alone. Whoever adjusts it on later ones moves that on.
"""

import runpy
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from support.programmes import wild_programme
from support.scenarios import wild_terms, with_clauses, with_tables

import asr_cli
from asr_cli import machine
from asr_cli.pricing.advice import advised
from asr_cli.pricing.price import describe
from asr_cli.solver import refinement, roots, threads
from asr_cli.solver.finer import finer_price

COUNT, FIRST_BLIND_SEED = 400, 47_000
LEAST_COVERAGE = 0.99
term_sheet = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks/term_sheets.py"))["term_sheet"]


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
    if seed % 5 == 0 and kind != "term sheet":
        kind, terms = "with tables", with_tables(terms, seed)
    if seed % 5 in (1, 2) and kind != "programme":
        plain, terms = terms, with_clauses(terms, seed)
        kind = kind if terms == plain else "with clauses"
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
