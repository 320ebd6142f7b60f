"""The counterparts of the figures in Guéant, Pu and Royer."""

from collections.abc import Iterable, Iterator, Sequence

from matplotlib.figure import Figure

from asr_cli.report.plots.paths import STRAIGHT_LINE, paths_figure
from asr_cli.report.plots.policy_map import policy_map
from asr_cli.simulator.paths import TYPICAL, typical_paths
from asr_cli.simulator.walk import account_of, walk
from asr_cli.studies.reproduce import FIGURE_SEED
from asr_cli.studies.variants import Variant

_SUBJECTS = {
    "buy_only": "buy only against unconstrained",
    "gamma": "the effect of risk aversion",
    "eta": "the effect of execution costs",
    "sigma": "the effect of volatility (prices drawn for σ = 0.6)",
}


def paper_figures(comparisons: Iterable[tuple[str, Sequence[Variant]]]) -> Iterator[tuple[str, Figure]]:
    """Each figure, with the stem of its file's name."""
    for number, (name, variants) in enumerate(comparisons):
        if number == 0:
            reference, scenario = variants[0], variants[0].policy.scenario
            problem = scenario.problem
            line = walk(problem, account_of(problem), typical_paths(problem, FIGURE_SEED))
            title = f"{scenario.name}: the optimal strategy on three paths"
            yield "reference", paths_figure(title, scenario, {"policy": reference.ledger, STRAIGHT_LINE: line}, TYPICAL)
            yield "policy_map", policy_map(reference.policy)
        ledgers = {variant.label: variant.ledger for variant in variants} | {STRAIGHT_LINE: line}
        yield name, paths_figure(f"{scenario.name}: {_SUBJECTS[name]}", scenario, ledgers, TYPICAL)
