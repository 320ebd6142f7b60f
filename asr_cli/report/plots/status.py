"""A deal under way: its price and average so far, and the outcomes that are left."""

import datetime
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from asr_cli.desk.evening import as_whole
from asr_cli.desk.status import Status, forecast_of
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.plots.canvas import COLOURS, GREY, bulk_ticks, literal, new_figure, own_style
from asr_cli.report.statuses import has_fixed_shares, is_decided
from asr_cli.report.units import in_currency
from asr_cli.studies.expectations import RANGE

_SHOWN = (0.2, 99.8)  # percentiles
_BINS = 40


def _times(dates: Iterable[datetime.date]) -> list[int]:
    return [each.toordinal() for each in dates]


def _date_ticks(axes: Axes, most: int) -> None:
    first, last = axes.get_xlim()
    style = "%d %b" if last - first < 365 else "%d %b %y"
    axes.xaxis.set_major_locator(MaxNLocator(most, integer=True))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda time, _: datetime.date.fromordinal(round(time)).strftime(style))
    )


def _draw_prices(axes: Axes, status: Status) -> None:
    forecast = forecast_of(status)
    times, ends, closes = _times(forecast.dates), forecast.ends, forecast.closes
    if early_days := forecast.scenario.schedule.early_days:
        window = times[min(early_days)], times[-1]
        axes.axvspan(*window, color=GREY, alpha=0.1, linewidth=0, label="The bank may end early")
    axes.plot(_times(closes), list(closes.values()), "o-", color=COLOURS[0], markevery=[-1], label="Close")
    if status.day > (period := forecast.scenario.schedule.hedge_days):
        averaged = times[period + 1 : status.day + 1], forecast.averages[period:]
        axes.plot(*averaged, "o-", color=COLOURS[1], markevery=[-1], label="Average")
    if not is_decided(status):
        end = times[ends.likeliest_day[0]]
        prices = np.percentile(ends.paid / ends.shares, RANGE)
        axes.plot([end, end], prices, "_-", color=COLOURS[2], label="Your price, 9 times in 10")
        axes.plot(end, status.expected_price, "D", color=COLOURS[2])
    axes.set_xlim(times[0] - 1, times[-1] + 1)
    axes.set_ylabel(literal(in_currency("Price", forecast.scenario)))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, borderaxespad=0)
    _date_ticks(axes, 8)


def _draw_outcomes(axes: Axes, status: Status) -> None:
    """Draw a histogram of the shares in all, or for fixed shares of the cash to pay."""
    forecast = forecast_of(status)
    if has_fixed_shares(status):
        label = in_currency("Cash to pay", forecast.scenario)
        sample = forecast.ends.paid - as_whole(forecast.evening.contract.settlement, forecast.evening.parts).prepayment
        low, high, now = status.cash_p05, status.cash_p95, status.cash_if_ended
    else:
        label, sample = "Shares in all", forecast.ends.shares
        low, high, now = status.shares_p05, status.shares_p95, status.shares_if_ended
    least, most = np.percentile(sample, _SHOWN)
    margin = max(abs(most) * 1e-4, 1.0)  # at a cap, every outcome may be the same
    counts, edges = np.histogram(sample, _BINS, (least - margin, most + margin))
    is_inside = (edges[1:] >= low) & (edges[:-1] <= high)
    axes.stairs(counts / sample.size, edges, fill=True, color=COLOURS[2], alpha=0.3)
    axes.stairs(counts * is_inside / sample.size, edges, fill=True, color=COLOURS[2], label="9 times in 10")
    if now is not None and wording_of(forecast.scenario).settles_in_full:
        axes.axvline(now, color=COLOURS[1], label="If ended now")
    if not has_fixed_shares(status) and status.initial_shares > edges[0]:
        axes.axvline(status.initial_shares, color="black", linestyle=":", label="Received")
    axes.set(xlabel=literal(label), ylabel="Chance")
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.xaxis.set_major_formatter(bulk_ticks())
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderaxespad=0, fontsize="small")


def _draw_end(axes: Axes, status: Status) -> None:
    forecast = forecast_of(status)
    days = forecast.ends.days.astype(int)
    ended = np.cumsum(np.bincount(days, minlength=status.days + 1)) / days.size
    times = _times([status.date, *forecast.dates[status.day + 1 :]])
    axes.step(times, ended[status.day :], where="post", color=COLOURS[2])
    axes.set(ylabel="Ended by then", ylim=(0, 1.03))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    _date_ticks(axes, 5)


@own_style()
def status_figure(status: Status) -> Figure:
    """A figure of a deal's prices and outcomes. One that ends tonight has one outcome, so only its prices are drawn."""
    if is_decided(status):
        figure, ((prices,),) = new_figure("", 1, 1)
        figure.set_size_inches(8.5, 3.2)
    else:
        figure, ((prices, spare), (outcomes, end)) = new_figure("", 2, 2, share=False)
        figure.set_size_inches(8.5, 4.4)
        spare.remove()
        prices.set_subplotspec(prices.get_gridspec()[0, :])  # type: ignore[index]
        _draw_outcomes(outcomes, status)
        _draw_end(end, status)
    _draw_prices(prices, status)
    return figure
