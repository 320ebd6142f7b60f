"""Histograms over many paths."""

import numpy as np
from matplotlib.figure import Figure

from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.plots.canvas import COLOURS, GREY, bulk_ticks, legend_below, literal, new_figure, own_style
from asr_cli.report.plots.paths import STRAIGHT_LINE
from asr_cli.report.units import in_currency
from asr_cli.scenario.scenario import Scenario
from asr_cli.studies.simulate import Outcomes

_MOST_BINS = 60
_SHOWN, _SHOWN_OF_LINE = (0.05, 99.95), (2.5, 97.5)  # percentiles of profit; the far tails would squeeze the rest


@own_style()
def distributions_figure(
    title: str, scenario: Scenario, ours: Outcomes, line: Outcomes, own: Outcomes | None
) -> Figure:
    """The profit beside the straight line's, the delivery day, and for a fixed notional the shares delivered."""
    figure, (panels,) = new_figure(title, 1, 3 if scenario.problem.settlement.fixed_notional else 2, share=False)
    words = wording_of(scenario)
    percent, bins = 100 / ours.pnl.size, min(_MOST_BINS, 5 + int(ours.pnl.size**0.5))
    others = np.percentile([line.pnl, (own or line).pnl], _SHOWN_OF_LINE, axis=1).ravel()
    edges = np.histogram_bin_edges([*np.percentile(ours.pnl, _SHOWN), *others], bins)
    panels[0].stairs(np.histogram(ours.pnl, edges)[0] * percent, edges, fill=True, color=COLOURS[0], label="policy")
    if np.ptp(line.pnl) > 3 * (edges[1] - edges[0]):
        panels[0].stairs(np.histogram(line.pnl, edges)[0] * percent, edges, color=GREY, label=STRAIGHT_LINE)
    else:
        panels[0].axvline(line.pnl.mean(), color=GREY, linestyle="--", label=STRAIGHT_LINE)
    if own:
        panels[0].stairs(np.histogram(own.pnl, edges)[0] * percent, edges, color=COLOURS[2], label="your strategy")
    panels[0].axvline(ours.pnl.mean(), color=COLOURS[1], label="policy's mean")
    panels[0].set_xlabel(literal(in_currency(words.profit.capitalize(), scenario)))
    panels[0].xaxis.set_major_formatter(bulk_ticks())

    counts, edges = np.histogram(ours.delivery_day, np.arange(scenario.days + 1) + 0.5)
    panels[1].stairs(counts * percent, edges, fill=True, color=COLOURS[0])
    panels[1].axvline(ours.delivery_day.mean(), color=COLOURS[1])
    panels[1].set_xlabel(words.end_day)
    for panel in panels[2:]:
        counts, edges = np.histogram(ours.shares_delivered, bins)
        panel.stairs(counts * percent, edges, fill=True, color=COLOURS[0])
        panel.axvline(ours.shares_delivered.mean(), color=COLOURS[1])
        panel.set_xlabel(f"Shares {words.delivered}")
        panel.xaxis.set_major_formatter(bulk_ticks())
    for panel in panels:
        panel.set_ylabel("% of paths")
    legend_below(figure)
    return figure
