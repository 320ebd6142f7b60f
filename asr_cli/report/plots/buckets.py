"""Vega by expiry, as bars."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from asr_cli.desk.vega import Bucket
from asr_cli.report.plots.canvas import COLOURS, bulk_ticks, literal, new_figure, own_style

_MOST_UPRIGHT = 7  # labels


def _draw(axes: Axes, rows: Sequence[Bucket]) -> None:
    places, own = np.arange(len(rows)), np.array([each.vega for each in rows])
    if rows[0].hedges_vega is None:
        axes.bar(places, own, 0.6, color=COLOURS[0])
    else:
        hedges = np.array([each.hedges_vega for each in rows], float)
        axes.bar(places - 0.18, own, 0.36, color=COLOURS[0], label="Deal")
        axes.bar(places + 0.18, hedges, 0.36, color=COLOURS[1], label="Hedges")
        axes.plot(places, own + hedges, "D", color="black", label="Net")
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    names = [f"day {each.expiry}" if isinstance(each.expiry, int) else str(each.expiry or "none") for each in rows]
    axes.set_xticks(places, names, rotation=30 * (len(rows) > _MOST_UPRIGHT))
    axes.axhline(0, color="black", linewidth=0.8)
    axes.set_ylabel(literal("For a point" + f" ({rows[0].currency})" * bool(rows[0].currency)))
    axes.yaxis.set_major_formatter(bulk_ticks())


@own_style()
def buckets_figure(buckets: Sequence[Bucket]) -> Figure:
    """A figure of the vega at each expiry, with a panel for each deal."""
    deals = [list(rows) for _, rows in groupby(buckets, key=lambda each: (each.scenario, each.inputs))]
    figure, panels = new_figure(
        f"{deals[0][0].scenario}: " * (len(deals) == 1) + "Vega by expiry", len(deals), 1, False
    )
    for rows, (axes,) in zip(deals, panels, strict=True):
        _draw(axes, rows)
        axes.set_title(literal(rows[0].scenario) * (len(deals) > 1))
    return figure
