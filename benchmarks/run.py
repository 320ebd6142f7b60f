"""`make bench`: speed as ratios to numpy_tree.py, memory, and accuracy against time, all measured in this run.

The arguments may name the parts to run: prices, accuracy, other, commands, deals, programmes and brackets.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
for slow_setting in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(slow_setting, None)

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from unittest import mock

import numpy_tree
import term_sheets
import yaml
from rich.console import Console

import asr_cli
from asr_cli.pricing.mid import mid_problem
from asr_cli.report.tables import print_table
from asr_cli.solver.induction import Induction
from asr_cli.solver.refinement import refine
from asr_cli.validation.bracket import bracket

GRID = {"solver": None}
NOTIONAL = GRID | {"notional": 9e8, "max_participation": "25%"}
TERM_SHEET = str(Path(__file__).parents[1] / "configs" / "six_month_us.yaml")
BARE = dict.fromkeys(("rate", "borrow", "dividends", "events", "lookback")) | {"dynamics": "lognormal"}
COLLAR = {"floor": "90%", "cap": "110%", "gamma": 2.5e-8}
YEAR = {"end": "2028-02-07", "first": "2027-08-09", "gamma": 5e-8}
THREE_YEARS = {"end": "2030-02-08", "first": "2028-08-10"}
CASES: dict[str, tuple[str | None, dict[str, object]]] = {
    "exact tree": (None, {}),
    "converged grid": (None, GRID),
    "permanent impact": (None, GRID | {"k": 2.25e-8}),
    "participation limit": (None, GRID | {"max_participation": "12%"}),
    "252 days": (None, GRID | {"days": 252, "first": 126, "last": 251}),
    "fixed notional": (None, NOTIONAL),
    "collar": (None, NOTIONAL | {"floor": 41, "cap": 49, "gamma": 2.5e-8, "dynamics": "normal"}),
    "six months, bare": (TERM_SHEET, BARE),
    "six-month term sheet": (TERM_SHEET, {}),
}
PROGRAMMES = ((63, "25%"), (126, "25%"), (252, "25%"), (210, "50%"))
PROGRAMME_PACE = 1.8e7  # a day: a tenth of the reference share's volume
BATCH = 8
PEAK = """
import os
leave = os._exit
os._exit = lambda status: (os.system(f"grep VmHWM /proc/{os.getpid()}/status"), leave(status))
"""


def seconds(work: Callable[[], object], runs: int = 3, **environment: str) -> float:
    """The best of some runs; fewer if they are long."""
    times: list[float] = []
    with mock.patch.dict(os.environ, environment):
        while len(times) < runs and sum(times) < 8:
            start = time.perf_counter()
            work()
            times.append(time.perf_counter() - start)
    return min(times)


def command(*words: str, before: str = "") -> str:
    code = f"{before}\nfrom asr_cli.cli.main import main; main()"
    return subprocess.run([sys.executable, "-c", code, *words], check=True, capture_output=True, text=True).stdout


def arguments(file: str | None, changes: dict[str, object]) -> list[str]:
    settings = [word for key, value in changes.items() for word in ("--set", f"{key}={value or 'null'}")]
    return [*filter(None, [file]), *settings]


def peak_megabytes(*words: str) -> str:
    return f"{int(command(*words, before=PEAK).split()[-2]) / 1000:.0f}" if sys.platform == "linux" else "-"


def price_afresh(file: str | None, changes: dict[str, object]) -> asr_cli.Price:
    """A loaded scenario keeps its solves, so pricing it again would time nothing."""
    return asr_cli.price(asr_cli.load_scenario(file, changes))


def solved_states(scenario: asr_cli.Scenario) -> int:
    with mock.patch.object(Induction, "run", autospec=True, side_effect=Induction.run) as run:
        asr_cli.price(scenario)
    return sum(call.args[0].states for call in run.call_args_list)


def solver_row(name: str, baseline: float) -> list[str]:
    scenario = asr_cli.load_scenario(*CASES[name])
    states = solved_states(scenario)
    one = seconds(partial(price_afresh, *CASES[name]), ASR_THREADS="1")
    every = seconds(partial(price_afresh, *CASES[name]))
    cells = [f"{baseline / one:.1f}", f"{baseline / every:.1f}", "-", f"{one / every:.2f}", "-"]
    if one < 1.5:
        each = seconds(lambda: asr_cli.sweep(scenario, {"phi": [0.75] * BATCH})) / BATCH
        cells[2], cells[4] = f"{baseline / each:.1f}", f"{one / each:.2f}"
    return [
        name,
        *cells,
        f"{states / 1e6:.1f}",
        f"{one / states * 1e9:.0f}",
        peak_megabytes("price", *arguments(*CASES[name])),
    ]


def accuracy_rows(baseline: float) -> list[list[str]]:
    limit = asr_cli.price(asr_cli.load_scenario(None, GRID | {"tolerance_bp": 0.002})).price_bp
    settings = {f"tree, {steps} steps": {"inventory_steps": steps} for steps in (50, 100, 252, 504)}
    settings |= {f"grid to {bp} bp": GRID | {"tolerance_bp": bp} for bp in (0.05, 0.02, 0.005)}
    rows = []
    for name, changes in settings.items():
        price, taken = price_afresh(None, changes), seconds(partial(price_afresh, None, changes))
        claimed = "-" if price.error_bp is None else f"{price.error_bp:.4f}"
        rows.append([name, f"{abs(price.price_bp - limit):.4f}", claimed, f"{baseline / taken:.1f}"])
    return rows


def import_seconds() -> float:
    return seconds(lambda: subprocess.run([sys.executable, "-c", "import numba, typer, rich.table, yaml"], check=True))


def other_rows(baseline: float) -> list[list[str]]:
    with tempfile.TemporaryDirectory() as empty:
        compiling = seconds(lambda: command("simulate", "--paths", "1"), runs=1, NUMBA_CACHE_DIR=empty)
    simulating = seconds(lambda: command("simulate", "--paths", "100000"))
    imports = import_seconds()
    rows = [
        ["First run, with compilation, in baselines", f"{compiling / baseline:.1f}"],
        ["asr simulate --paths 100000, in baselines", f"{simulating / baseline:.1f}"],
        ["asr price, over importing its libraries", f"{seconds(lambda: command('price')) / imports:.2f}"],
        ["asr --help, over importing its libraries", f"{seconds(lambda: command('--help')) / imports:.2f}"],
    ]
    for name in ("exact tree", "converged grid", "permanent impact", "fixed notional"):
        problem = asr_cli.load_scenario(*CASES[name]).problem
        count = Induction(problem, refine(problem).resolution).run("").effort
        rows.append([f"Candidates per state, {name}", f"{count:.1f}"])
    return rows


def command_rows(baseline: float) -> list[list[str]]:
    """Whole commands on the six-month deal, start-up included."""
    timed = {
        "asr quote": ("quote", TERM_SHEET),
        "asr quote, with a collar": ("quote", *arguments(TERM_SHEET, COLLAR)),
        "asr quote, with a collar and skew": ("quote", *arguments(TERM_SHEET, COLLAR | {"skew": "4%"})),
        "asr quote, for a year": ("quote", *arguments(TERM_SHEET, YEAR)),
        "asr quote, with a collar and a hedge period": ("quote", *arguments(TERM_SHEET, COLLAR | {"hedge_period": 7})),
        "asr value": ("value", TERM_SHEET),
        "asr validate": ("validate", TERM_SHEET),
    }
    rows = []
    for name, words in timed.items():
        taken = statistics.median(in_baselines(partial(command, *words))[1] for _ in range(3))
        rows.append([f"{name}, in baselines", f"{taken:.2f}"])
    with tempfile.TemporaryDirectory() as folder:
        policy, prices = Path(folder, "deal.npz"), Path(folder, "prices.csv")
        prices.write_text("Date,Close\n2027-02-05,150\n2027-02-08,151\n")
        rows.append(["Its policy, peak MB", peak_megabytes("price", TERM_SHEET, "--save-policy", str(policy))])
        rows.append(["Its policy file, MB", f"{policy.stat().st_size / 1e6:.1f}"])
        order = seconds(partial(command, "order", "--policy", str(policy), "--prices", str(prices), "--held", "1e5"))
        rows.append(["asr order on it, over importing the libraries", f"{order / import_seconds():.2f}"])
    start = time.perf_counter()
    rows.append(["A 756-day term sheet, peak MB", peak_megabytes("price", *arguments(TERM_SHEET, THREE_YEARS))])
    return [*rows, ["The same, in baselines", f"{(time.perf_counter() - start) / baseline:.0f}"]]


def in_baselines(work: Callable[[], str]) -> tuple[str, float]:
    """Of one run, against a baseline timed just before it, since a shared machine's speed drifts within minutes."""
    baseline, start = seconds(numpy_tree.price_per_share, runs=1), time.perf_counter()
    return work(), (time.perf_counter() - start) / baseline


def deal_rows(_: float) -> list[list[str]]:
    """`asr quote` on each seeded term sheet, once, with start-up. A refusal stops the benchmark."""
    rows, times = [], []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(term_sheets.COUNT):
            terms, file = term_sheets.term_sheet(seed), Path(folder, f"{seed}.yaml")
            file.write_text(yaml.safe_dump(asr_cli.load_scenario(terms).to_dict()))
            peak, taken = in_baselines(partial(peak_megabytes, "quote", str(file)))
            times.append(taken)
            days = asr_cli.load_scenario(file).problem.days
            features = " ".join(key for key in ("cap", "max_shares", "skew") if key in terms)
            rows.append([str(seed), str(days), f"{terms['volatility']:.0%}", features, f"{times[-1]:.1f}", peak])
    summary = {"Median": statistics.median(times), "Slowest": max(times)}
    return rows + [[name, "", "", "", f"{value:.1f}", ""] for name, value in summary.items()]


def programme_rows(_: float) -> list[list[str]]:
    """`asr price` of a guaranteed discount, once each, with start-up."""
    rows = []
    for days, volatility in PROGRAMMES:
        changes = {"days": days, "early_delivery": f"{{first: {days // 2}}}", "volatility": volatility}
        changes |= GRID | {"budget": days * PROGRAMME_PACE, "relative_gamma": 0.3}
        row, taken = in_baselines(partial(command, "price", *arguments(None, changes), "--format", "json"))
        rows.append([str(days), volatility, f"{taken:.1f}", f"{json.loads(row)['error_bp']:.2f}"])
    return rows


def bracket_rows(_: float) -> list[list[str]]:
    """The bounds of `asr validate` on each seeded term sheet's mid."""
    rows, widths = [], []
    for seed in range(term_sheets.COUNT):
        mid = mid_problem(asr_cli.load_scenario(term_sheets.term_sheet(seed)))
        refined = refine(mid)
        own, lower, upper = (each / mid.basis_point for each in (-refined.price, *bracket(mid, refined)))
        widths.append(upper - lower)
        rows.append([str(seed), *(f"{each:.3f}" for each in (widths[-1], max(lower - own, own - upper, 0)))])
    return [*rows, ["Median", f"{statistics.median(widths):.3f}", ""], ["Widest", f"{max(widths):.3f}", ""]]


def main(parts: list[str]) -> None:
    console = Console(width=120)
    assert abs(numpy_tree.price_per_share() - asr_cli.price().price_per_share) < 1e-9
    console.print(f"The baseline runs on one of {os.cpu_count()} cores. A speed is the baseline over a time.")
    speeds = ("", "Speed, one core", "Speed, all cores", "Speed in a batch", "Gain from cores", "Gain in a batch")
    speeds += ("Million states", "ns a state, one core", "Peak MB")
    tables = {
        "prices": ("One price", speeds, lambda baseline: [solver_row(name, baseline) for name in CASES]),
        "accuracy": ("Accuracy against time", ("", "Distance from the limit, bp", "error_bp", "Speed"), accuracy_rows),
        "other": ("Other", None, other_rows),
        "commands": ("The six-month term sheet", None, command_rows),
        "deals": ("Seeded term sheets", ("Seed", "Days", "Volatility", "With", "Baselines", "Peak MB"), deal_rows),
        "programmes": ("Programmes", ("Days", "Volatility", "Baselines", "error_bp"), programme_rows),
        "brackets": ("Bounds on the mid", ("Seed", "Width, bp", "The mid lies outside by, bp"), bracket_rows),
    }
    for title, header, rows in (tables[part] for part in parts or tables):
        baseline = seconds(numpy_tree.price_per_share)  # anew for each, since a shared machine's speed drifts
        console.print(f"Baseline: {baseline:.2f} s")
        print_table(console, title, header, rows(baseline))


if __name__ == "__main__":
    main(sys.argv[1:])
