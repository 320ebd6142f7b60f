"""The policy over day and spread."""

import numpy as np
from matplotlib.colors import ListedColormap, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from asr_cli.policy.decisions import States
from asr_cli.policy.policy import Policy
from asr_cli.report.plots.canvas import COLOURS, literal, new_figure, own_style
from asr_cli.report.units import in_currency

_DEVIATIONS = 2.5  # of the final spread
_POINTS = 241


@own_style()
def policy_map(policy: Policy) -> Figure:
    """A map of a fixed-share contract's next order, for a bank on the straight line and one that holds every share."""
    scenario, spot = policy.scenario, policy.scenario.problem.dynamics.spot
    spreads = np.linspace(-1, 1, _POINTS) * _DEVIATIONS * np.sqrt(scenario.days / 3)
    prices, averages = scenario.problem.dynamics.shifted(spot, spreads), np.full(_POINTS, spot)
    days = np.arange(1, scenario.days)
    holdings = {"On the straight line": days / scenario.days, "Holding every share": np.ones(days.size)}
    orders, delivers = np.empty((2, _POINTS, days.size)), np.empty((2, _POINTS, days.size))
    for panel, parts in enumerate(holdings.values()):
        for day, part in zip(days.tolist(), parts, strict=True):
            held = np.full(_POINTS, part * scenario.problem.shares)
            decisions = policy.strategy.decide(States.at_fixings(day, prices, averages, held))
            participation = (decisions.targets - held) / scenario.problem.volumes[day] * 100
            orders[panel, :, day - 1] = np.where(decisions.outside, np.nan, participation)
            delivers[panel, :, day - 1] = np.where(decisions.deliver, 1, np.nan)

    figure, (panels,) = new_figure(f"{scenario.name}: the next order, and where to deliver", 1, 2)
    figure.set_size_inches(11, 4.8)
    largest = max(np.nanpercentile(np.abs(orders), 95), 1)
    for axes, name, order, deliver in zip(panels, holdings, orders, delivers, strict=True):
        mesh = axes.pcolormesh(
            days, prices - spot, order, cmap="RdBu", norm=TwoSlopeNorm(0, -largest, largest), rasterized=True
        )
        axes.pcolormesh(days, prices - spot, deliver, cmap=ListedColormap([COLOURS[2]]), rasterized=True)
        axes.set(title=name, xlabel="Trading day")
    panels[0].set_ylabel(literal(in_currency("Price less average", scenario)))
    figure.colorbar(mesh, ax=panels, extend="both", label="Next order, % of volume (negative: a sale)")
    figure.legend(handles=[Patch(color=COLOURS[2], label="deliver now")], loc="outside lower center", frameon=False)
    return figure
