"""Prices and holdings along paths."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from asr_cli.arrays import Floats
from asr_cli.model.settlement import BOUNDS
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.plots.canvas import COLOURS, GREY, bulk_ticks, legend_below, literal, new_figure, own_style
from asr_cli.report.units import in_currency
from asr_cli.scenario.scenario import Scenario
from asr_cli.simulator.ledger import Ledger

STRAIGHT_LINE = "straight line"
_MOST_PANELS = 4
_NEAR = 0.9  # of the lowest price: a termination price further down would only flatten the picture


def named_ledgers(policy: Ledger, own: Ledger | None, line: Ledger | None) -> dict[str, Ledger]:
    """Those that there are of the policy's ledger, the user's own strategy's and the straight line's, by label."""
    named = {"policy": policy, "your strategy": own, STRAIGHT_LINE: line}
    return {label: ledger for label, ledger in named.items() if ledger}


def _draw_prices(axes: Axes, scenario: Scenario, ledger: Ledger, path: int) -> None:
    axes.plot(ledger.price[path], color="black", linewidth=1.2, label="price")
    period = scenario.schedule.hedge_days
    is_averaged = np.arange(ledger.average.shape[1]) >= period + bool(period)
    axes.plot(
        np.where(is_averaged, ledger.average[path], np.nan),
        color="black",
        linewidth=1.2,
        linestyle=":",
        label="average",
    )
    terms, references = scenario.problem.settlement, ledger.final("reference")
    terms = terms if references is None else terms.at(float(references[path]))
    levels = {"floor": terms.floor, "cap": terms.cap, "termination price": scenario.problem.termination_price}
    for name, level in levels.items():
        if 0 < level < np.inf and (name in BOUNDS or level > np.nanmin(ledger.price[path]) * _NEAR):
            label = name if name in terms.following else f"{name} {level:g}"
            axes.axhline(level, color=COLOURS[4 if name in BOUNDS else 3], linewidth=0.9, linestyle="-.", label=label)


def _mark_delivery(axes: Axes, day: int, held: Floats, colour: str) -> None:
    axes.axvline(day, color=colour, linewidth=0.8, alpha=0.5)
    axes.plot(day, held[day], "o", color=colour, markeredgecolor="white", markersize=8, zorder=3)


@own_style()
def paths_figure(
    title: str, scenario: Scenario, ledgers: Mapping[str, Ledger], names: Sequence[str], dates: Sequence[date] = ()
) -> Figure:
    """A figure with a column per path, up to four: the price above, and each strategy's holdings below.

    `dates` start on day 1.
    """
    names, words = names[:_MOST_PANELS], wording_of(scenario)
    figure, (above, below) = new_figure(title, 2, len(names))
    for path, (name, top, bottom) in enumerate(zip(names, above, below, strict=True)):
        days = {label: int(ledger.delivery_day[path]) for label, ledger in ledgers.items()}
        longest = max(
            reversed(days), key=days.__getitem__
        )  # the straight line, if any, which is in `scenario`'s market
        _draw_prices(top, scenario, ledgers[longest], path)
        for colour, (label, ledger) in zip(COLOURS, ledgers.items(), strict=False):
            if label == STRAIGHT_LINE:
                bottom.plot(ledger.held[path], color=GREY, linewidth=1, linestyle="--", label=label)
            else:
                bottom.plot(ledger.held[path], color=colour, linewidth=1.7, label=label)
                top.axvline(days[label], color=colour, linewidth=0.8, alpha=0.5)
                _mark_delivery(bottom, days[label], ledger.held[path], colour)
        delivered = " / ".join(str(day) for label, day in days.items() if label != STRAIGHT_LINE)
        top.set_title(f"{name}: {words.end} on day {delivered}", fontsize="medium")
        bottom.set(xlabel="Trading day", xlim=(0, scenario.days * 1.03))
        bottom.xaxis.set_major_locator(MaxNLocator(3 if dates and len(names) > 1 else 7, integer=True))
        if dates:
            on_day = dict(enumerate(dates, start=1))
            bottom.xaxis.set_major_formatter(FuncFormatter(lambda day, _, on=on_day: f"{day:g}\n{on.get(day, '')}"))
    below[0].plot([], [], "o", color=GREY, label=words.end)
    above[0].set_ylabel(literal(in_currency("Share price", scenario)))
    below[0].set_ylabel(f"Shares {words.held}")
    below[0].yaxis.set_major_formatter(bulk_ticks())
    legend_below(figure)
    return figure
