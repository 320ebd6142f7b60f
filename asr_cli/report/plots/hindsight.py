"""A deal's price against the open market's, along the share's fixings."""

from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from asr_cli.desk.settle import FinalSettlement, terms_of
from asr_cli.report.hindsight import named_plans
from asr_cli.report.plots.canvas import COLOURS, GREY, literal, new_figure, own_style
from asr_cli.report.units import in_currency


@own_style()
def hindsight_figure(result: FinalSettlement) -> Figure:
    figure, ((axes,),) = new_figure("", 1, 1)
    figure.set_figheight(2.8)
    plans = named_plans(result)
    longest = list(plans.values())[-1]
    axes.plot(longest.dates, longest.fixings, color=GREY, linewidth=1, label="Each day's fixing")  # type: ignore[arg-type]
    lines = [("Paid in the deal", result.date, result.price_paid, "-")]
    lines += [(f"Buying to {name.split(',')[0]}", plan.dates[-1], plan.price, "--") for name, plan in plans.items()]
    for colour, (label, last, price, style) in zip(COLOURS, lines, strict=False):
        axes.plot([longest.dates[0], last], [price, price], style, color=colour, label=label)  # type: ignore[arg-type]
    days = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    axes.xaxis.set(major_locator=days, major_formatter=ConciseDateFormatter(days))  # type: ignore[no-untyped-call]
    axes.set_ylabel(literal(in_currency("Price", terms_of(result))))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, borderaxespad=0, fontsize="small")
    return figure
