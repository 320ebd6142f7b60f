"""The price against a swept key."""

from collections.abc import Sequence
from itertools import cycle

from matplotlib.figure import Figure

from asr_cli.report.plots.canvas import COLOURS, GREY, literal, new_figure, own_style
from asr_cli.report.tables import plain
from asr_cli.studies.sweep import SweepPoint, currency_of

_WIDE_RANGE = 50  # a ratio of values that calls for a logarithmic axis
_MOST_TICKS = 8


@own_style()
def sweep_figure(points: Sequence[SweepPoint]) -> Figure:
    """A figure of a sweep's prices. The first key runs along the axis, and each combination of the others is a line."""
    along, *others = points[0].values
    figure, ((axes,),) = new_figure(f"{points[0].price.scenario}: price against {along}", 1, 1)
    values = list(dict.fromkeys(point.values[along] for point in points))
    numbers = [value for value in values if isinstance(value, int | float)]
    places = dict(zip(values, numbers if len(numbers) == len(values) else range(len(values)), strict=True))
    lines: dict[str, list[tuple[float, float]]] = {}
    for point in points:
        label = ", ".join(f"{key} = {plain(point.values[key])}" for key in others)
        lines.setdefault(label, []).append((places[point.values[along]], point.price.price_per_share))
    for colour, (label, line) in zip(cycle(COLOURS), lines.items()):
        axes.plot(*zip(*sorted(line), strict=True), "o-", color=colour, label=literal(label) or "price")
    positive = [number for number in numbers if number > 0]
    if positive and max(positive) >= _WIDE_RANGE * min(positive):
        axes.set_xscale("symlog", linthresh=min(positive))
    if len(values) <= _MOST_TICKS:
        axes.set_xticks(list(places.values()), [literal(plain(value)) for value in places])
    if axes.get_ylim()[0] < 0 < axes.get_ylim()[1]:
        axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel=along, ylabel=literal(f"Price per share ({currency_of(points[0])})"))
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
