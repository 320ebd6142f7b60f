"""The figure that belongs to each kind of result."""

from collections.abc import Sequence
from typing import cast

from matplotlib.figure import Figure

from asr_cli.desk.backtest import Backtest, trace_of
from asr_cli.desk.explain import Explanation
from asr_cli.desk.status import Status
from asr_cli.desk.vega import Bucket
from asr_cli.errors import InputError
from asr_cli.market_data.options.smile import Smile
from asr_cli.report.plots.backtests import backtest_figure, rolling_figure
from asr_cli.report.plots.buckets import buckets_figure
from asr_cli.report.plots.distributions import distributions_figure
from asr_cli.report.plots.explanations import explanations_figure
from asr_cli.report.plots.page import ends_figure
from asr_cli.report.plots.paths import named_ledgers, paths_figure
from asr_cli.report.plots.smiles import smiles_figure
from asr_cli.report.plots.status import status_figure
from asr_cli.report.plots.sweeps import sweep_figure
from asr_cli.studies.compare import Bid, appraisal_of
from asr_cli.studies.simulate import Simulation, sample_of
from asr_cli.studies.sweep import SweepPoint


def simulation_figure(result: Simulation) -> Figure:
    sample = sample_of(result)
    title = f"{result.scenario}: {result.paths:,} paths {sample.source}"
    if not sample.names:
        return distributions_figure(
            title, sample.scenario, result.outcomes, result.straight_line_outcomes, result.strategy_outcomes
        )
    ledgers = named_ledgers(sample.ledger, sample.strategy, sample.straight_line)
    return paths_figure(title, sample.scenario, ledgers, sample.names, sample.ledger.dates)


def figure_of(result: object) -> Figure:
    match result:
        case Simulation():
            return simulation_figure(result)
        case Status():
            return status_figure(result)
        case Backtest():
            return backtest_figure(result)
        case [Backtest() as first, *_]:
            return rolling_figure(trace_of(first).scenario, cast(Sequence[Backtest], result))
        case [SweepPoint(), *_]:
            return sweep_figure(cast(Sequence[SweepPoint], result))
        case [Explanation(), *_]:
            return explanations_figure(cast(Sequence[Explanation], result))
        case [Bucket(), *_]:
            return buckets_figure(cast(Sequence[Bucket], result))
        case [Smile(), *_]:
            return smiles_figure(cast(Sequence[Smile], result))
        case [Bid(), *_]:
            bids = cast(Sequence[Bid], result)
            return ends_figure(appraisal_of(bids[0]).scenario, {bid.bid: appraisal_of(bid).ends for bid in bids})
    raise InputError(
        f"result: a {type(result).__name__} has no plot. "
        "Give what simulate, sweep, backtest, compare, explain, vega, status or smile returned."
    )
