"""A deal's profit along its price, and what each cause has added to it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from asr_cli.desk.explain import Explanation
from asr_cli.report.explanations import CAUSES
from asr_cli.report.plots.canvas import COLOURS, GREY, bulk_ticks, legend_below, literal, new_figure, own_style


@own_style()
def explanations_figure(rows: Sequence[Explanation], currency: str | None = None) -> Figure:
    figure, ((price,), (profit,), (causes,)) = new_figure(f"{rows[0].scenario}: the bank's profit", 3, 1)
    dates, unit = np.array([row.date for row in rows], "datetime64[D]"), literal(f" ({currency})") * bool(currency)
    price.plot(dates, [row.spot for row in rows], ".-", color=GREY)
    price.set_ylabel(f"Price{unit}")
    profit.plot(dates, [row.pnl for row in rows], ".-", color="black")
    profit.set_ylabel(f"Profit since the start{unit}")
    for (name, label), colour in zip(CAUSES.items(), COLOURS, strict=False):
        causes.plot(dates, np.cumsum([getattr(row, name) for row in rows]), ".-", color=colour, label=label.lower())
    causes.set_ylabel(f"Running total by cause{unit}")
    for axes in (profit, causes):
        axes.yaxis.set_major_formatter(bulk_ticks())
    causes.set_xlim(dates[0] - 2, dates[-1] + 2)  # so that a day or two gets dates for ticks, and not hours or years
    days = AutoDateLocator(minticks=3)  # type: ignore[no-untyped-call]
    causes.xaxis.set(major_locator=days, major_formatter=ConciseDateFormatter(days))  # type: ignore[no-untyped-call]
    legend_below(figure)
    return figure
