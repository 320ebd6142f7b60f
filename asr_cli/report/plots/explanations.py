"""A deal's profit along its price, and what each cause has added to it."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from asr_cli.desk.explain import Explanation
from asr_cli.report.explanations import CAUSES, causes_of
from asr_cli.report.plots.canvas import COLOURS, GREY, bulk_ticks, legend_below, literal, new_figure, own_style


def _draw(price: Axes, profit: Axes, causes: Axes, rows: Sequence[Explanation]) -> None:
    dates, shown = np.array([row.date for row in rows], "datetime64[D]"), causes_of(rows)
    unit = literal(f" ({rows[0].currency})") * bool(rows[0].currency)
    price.plot(dates, [row.spot for row in rows], ".-", color=GREY)
    price.set_ylabel(f"Price{unit}")
    profit.plot(dates, [row.pnl for row in rows], ".-", color="black")
    if rows[0].hedges_pnl is not None:
        profit.lines[0].set_label("deal alone")
        profit.plot(dates, [row.pnl + (row.hedges_pnl or 0) for row in rows], ":", color="black", label="with hedges")
    profit.set_ylabel(f"Profit since the start{unit}")
    for (name, label), colour in zip(CAUSES.items(), COLOURS, strict=True):
        if name in shown:
            causes.plot(dates, np.cumsum([getattr(row, name) for row in rows]), ".-", color=colour, label=label.lower())
    causes.set_ylabel(f"Running total by cause{unit}")
    for axes in (profit, causes):
        axes.yaxis.set_major_formatter(bulk_ticks())
    for axes in (price, profit):
        axes.sharex(causes)
        axes.tick_params(labelbottom=False)
    causes.set_xlim(dates[0] - 2, dates[-1] + 2)  # so that a day or two gets dates for ticks, and not hours or years
    days = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    causes.xaxis.set(major_locator=days, major_formatter=ConciseDateFormatter(days))  # type: ignore[no-untyped-call]


@own_style()
def explanations_figure(rows: Sequence[Explanation]) -> Figure:
    """A figure of the bank's profit and its causes, with a column for each deal."""
    starts = [at for at, (a, b) in enumerate(pairwise(rows), 1) if a.scenario != b.scenario or a.date >= b.date]
    deals = [rows[first:last] for first, last in pairwise([0, *starts, len(rows)])]
    title = f"{'The book' if starts else rows[0].scenario}: the bank's profit"
    figure, panels = new_figure(title, 3, len(deals), share=False)
    for deal, (price, profit, causes) in zip(deals, zip(*panels, strict=True), strict=True):
        _draw(price, profit, causes, deal)
        if starts:
            price.set_title(literal(deal[0].scenario))
    legend_below(figure)
    return figure
