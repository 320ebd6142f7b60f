"""The charts of the HTML report."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from asr_cli.report.plots.canvas import COLOURS, GREY, bulk_ticks, legend_below, literal, new_figure, own_style
from asr_cli.report.tables import fixed, per_share
from asr_cli.report.units import in_currency
from asr_cli.scenario.scenario import Scenario
from asr_cli.studies.expectations import HIGHER, LOWER, MOVES, Ends
from asr_cli.studies.sensitivities import Curve

Steps = Sequence[tuple[str, float, bool]]  # a label, basis points, and whether that is a total

_WIDTH, _NARROW = 8.5, 5.6
_DASHES = ("-", "--", "-.", ":")  # since two bids' lines may lie on each other
_SHOWN = (0.2, 99.8)  # percentiles


def _figure(rows: int, columns: int, height: float) -> tuple[Figure, list[list[Axes]]]:
    figure, grid = new_figure("", rows, columns, share=False)
    figure.set_size_inches(_WIDTH, height)
    return figure, grid


@own_style()
def parts_figure(groups: Mapping[str, Steps]) -> Figure:
    """A figure of the parts of a discount, with a waterfall for each group."""
    figure, grid = _figure(len(groups), 1, sum(0.75 + 0.27 * len(steps) for steps in groups.values()))
    ends = [0.0]
    for (axes,), (name, steps) in zip(grid, groups.items(), strict=True):
        level = 0.0
        for row, (_, size, is_total) in enumerate(steps):
            start = 0.0 if is_total else level
            level = start + size
            axes.barh(row, size, left=start, color=COLOURS[0 if is_total else 2 if size >= 0 else 1], height=0.7)
            axes.annotate(fixed(size, 1), (max(start, level), row), (4, 0), textcoords="offset points", va="center")
            ends += [start, level]
        axes.set_yticks(range(len(steps)), [literal(label) for label, _, _ in steps])
        axes.invert_yaxis()
        axes.grid(False, axis="y")
        axes.set_title(literal(name) if len(groups) > 1 else "", loc="left", fontsize="medium", fontweight="bold")
    span = max(ends) - min(ends) or 1
    for (axes,) in grid:
        axes.set_xlim(min(ends) - 0.01 * span, max(ends) + 0.1 * span)
    grid[-1][0].set_xlabel("Basis points")
    return figure


@own_style()
def prices_figure(scenario: Scenario, bids: Mapping[str, Ends], open_market: Ends) -> Figure:
    """Each bid's price a share on the steady paths. Narrow, so that a phone can show its text."""
    figure, ((axes,),) = _figure(1, 1, 2.4)
    figure.set_figwidth(_NARROW)
    spot = scenario.terms.market.spot
    ends = spot * (1 + np.array(MOVES))
    for (name, each), colour, dashes in zip(bids.items(), cycle(COLOURS), cycle(_DASHES), strict=False):
        prices = each.steady_paid / each.steady_shares
        prices[[at for at in each.unsolved if not LOWER <= at <= HIGHER]] = np.nan
        axes.plot(ends, prices, dashes, color=colour, linewidth=1.8, label=literal(name))
    if open_market.steady_shares.all():
        axes.plot(ends, open_market.steady_paid / open_market.steady_shares, color=GREY, lw=0.8, label="Open market")
    axes.set_xticks(
        ends[::4],
        [f"{per_share(spot * (1 + each), spot, -2)}\n{f'{each:+.0%}' if each else 'unchanged'}" for each in MOVES[::4]],
    )
    axes.set(xlabel="Where the share ends", ylabel=literal(in_currency("You pay a share", scenario)))
    axes.legend(frameon=False, ncols=1 + (len(bids) > 3), loc="upper left", handlelength=2.5)
    return figure


@own_style()
def ends_figure(scenario: Scenario, ends: Mapping[str, Ends]) -> Figure:
    """The shares received, or for fixed shares the price paid; and the day on which the averaging ends."""
    figure, ((left, right),) = _figure(1, 2, 3.4)
    is_notional = scenario.problem.settlement.fixed_notional
    samples = {name: each.shares if is_notional else each.paid / each.shares for name, each in ends.items()}
    edges = np.histogram_bin_edges(np.percentile(np.concatenate(list(samples.values())), _SHOWN), 40)
    for colour, (name, sample) in zip(cycle(COLOURS), samples.items()):
        left.stairs(
            np.histogram(sample, edges)[0] / sample.size, edges, color=colour, linewidth=1.5, label=literal(name)
        )
        days = ends[name].days
        numbers = np.arange(days.max() + 1)
        ended = np.cumsum(np.bincount(days.astype(int))) / days.size
        right.step(numbers, ended, where="post", color=colour, linewidth=1.5)
    left.set(xlabel="Shares received in all" if is_notional else "Price paid a share", ylabel="Of all paths")
    right.set(xlabel="Averaging day", ylabel="Chance of having ended")
    right.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    if is_notional:
        left.xaxis.set_major_locator(MaxNLocator(5))
        left.xaxis.set_major_formatter(bulk_ticks())
    if dates := dict(enumerate(scenario.schedule.dates, start=1)):
        right.xaxis.set_major_formatter(FuncFormatter(lambda day, _: f"{day:g}\n{dates.get(day, '')}"))
    for axes in (left, right):
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    legend_below(figure)
    return figure


@own_style()
def sensitivity_figure(curves: Mapping[str, tuple[Curve, Curve]], offers: Mapping[str, float]) -> Figure:
    """Each name's fair discount against volatility and rate, with the discount offered as a level."""
    figure, (panels,) = _figure(1, 2, 3.4)
    for colour, (name, pair) in zip(cycle(COLOURS), curves.items()):
        for axes, curve in zip(panels, pair, strict=True):
            axes.plot(curve.values, curve.discounts_bp, "o-", color=colour, markersize=4, label=literal(name))
            axes.axhline(offers[name], color=colour, linestyle=":", linewidth=1.2)
    panels[0].plot([], [], ":", color=GREY, label="the discount offered")
    for axes, label in zip(panels, ("Volatility, a year", "Interest rate"), strict=True):
        axes.set(xlabel=label, ylabel="Fair discount, bp")
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    legend_below(figure)
    return figure
