"""Each expiry's quotes, their spreads and the fit."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from asr_cli.market_data.options.smile import Smile, fit_of
from asr_cli.report.plots.canvas import COLOURS, GREY, legend_below, new_figure, own_style
from asr_cli.report.smiles import smiles_title

_MOST_COLUMNS = 4


@own_style()
def smiles_figure(smiles: Sequence[Smile]) -> Figure:
    columns = min(math.ceil(math.sqrt(len(smiles))), _MOST_COLUMNS)
    figure, grid = new_figure(smiles_title(smiles[0]), math.ceil(len(smiles) / columns), columns, share=False)
    panels = [axes for row in grid for axes in row]
    for axes, smile in zip(panels, smiles, strict=False):
        fit = fit_of(smile)
        for label, side, colour in (("puts", ~fit.is_call, COLOURS[1]), ("calls", fit.is_call, COLOURS[2])):
            strikes = fit.strikes[side] / smile.spot
            axes.vlines(strikes, fit.bids[side], fit.asks[side], color=colour, label=f"{label}, bid to ask")
            axes.plot(strikes, fit.mids[side], ".", color=colour, markersize=4)
        strikes = np.linspace(fit.curve.lowest, fit.curve.highest, 200)
        axes.plot(strikes / smile.spot, fit.curve(strikes), color=COLOURS[0], linewidth=1, label="fit")
        axes.axvline(smile.forward / smile.spot, color=GREY, linewidth=0.8, linestyle=":", label="forward")
        axes.set(title=str(smile.expiry), xlabel="Strike / spot")
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    for row in grid:
        row[0].set_ylabel("Implied volatility")
    for axes in panels[len(smiles) :]:
        axes.remove()
    legend_below(figure)
    return figure
