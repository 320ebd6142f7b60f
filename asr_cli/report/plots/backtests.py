"""A backtest along its prices, and many against their start dates."""

from collections.abc import Sequence

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from asr_cli.desk.backtest import Backtest, trace_of
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.plots.canvas import COLOURS, GREY, bulk_ticks, legend_below, literal, new_figure, own_style
from asr_cli.report.plots.paths import STRAIGHT_LINE, named_ledgers, paths_figure
from asr_cli.report.units import in_currency
from asr_cli.scenario.scenario import Scenario


@own_style()
def backtest_figure(result: Backtest) -> Figure:
    trace = trace_of(result)
    ledgers = named_ledgers(trace.ledger, trace.strategy, trace.straight_line)
    return paths_figure(
        f"{result.scenario}: backtest", trace.scenario, ledgers, [f"From {result.start}"], trace.ledger.dates
    )


@own_style()
def rolling_figure(scenario: Scenario, results: Sequence[Backtest]) -> Figure:
    figure, ((above,), (below,)) = new_figure(f"{scenario.name}: {len(results)} backtests", 2, 1)
    words = wording_of(scenario)
    starts = np.array([each.start for each in results], "datetime64[D]")
    above.plot(starts, [each.pnl for each in results], ".-", color=COLOURS[0], label="policy")
    above.plot(
        starts, np.array([each.straight_line_pnl for each in results], float), "--", color=GREY, label=STRAIGHT_LINE
    )
    above.plot(starts, [-each.price for each in results], ":", color=COLOURS[1], label="minus the model's price")
    above.set_ylabel(literal(in_currency(words.profit.capitalize(), scenario)))
    above.yaxis.set_major_formatter(bulk_ticks())
    below.plot(starts, [each.delivery_day for each in results], "o", color=COLOURS[0])
    below.set(xlabel="Start date", ylabel=words.end_day, ylim=(0, scenario.days * 1.05))
    below.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]
    legend_below(figure)
    return figure
