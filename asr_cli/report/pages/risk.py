"""The risk of a deal or a book on one page: the Greeks, the vega by expiry and the stresses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from asr_cli.desk.book import Book, Mark
from asr_cli.desk.risk import Risk
from asr_cli.desk.value import Valuation
from asr_cli.report import buckets, stresses
from asr_cli.report.figures import Scale, cells, labels
from asr_cli.report.pages.layout import Section, write_page
from asr_cli.report.plots.buckets import buckets_figure
from asr_cli.report.plots.canvas import inline_svg
from asr_cli.report.valuations import hedged_tables

_WORTH = ("scenario", "currency", "date", "spot", "mid", "pnl")
_RISKS = ("scenario", "delta_shares", "gamma_shares", "vega", "rho", "theta")
_MID = "The mid is what the cash flows still to come are worth to a bank without costs or risk aversion."
_GREEKS = (
    "Delta is in shares, and gamma is what a rise of 1% adds to it. Vega is for a point of volatility, rho for a basis "
    "point of interest, and theta for the time to the next fixing."
)
_FOOTER = "The model is that of Guéant, Pu and Royer (arXiv 1312.5617). Options are valued in each deal's own market."


def _sections(tables: Sequence[tuple[str, buckets.Table]], note: str = "") -> Iterator[Section]:
    for number, (title, table) in enumerate(tables):
        yield Section(title, [note] * bool(note and not number), *table)


def _summary(risk: Risk) -> Iterator[str]:
    worst = min(risk.grid, key=lambda each: each.change + (each.hedges_change or 0.0))
    if (loss := -worst.change - (worst.hedges_change or 0.0)) >= 1:
        amount = f"{loss:,.0f} {risk.mark.result.currency or ''}".strip()
        yield (
            f"The worst stress shown loses {amount}{', hedges included' * (worst.hedges_change is not None)}. It moves "
            f"the price by {worst.shift:+.0%} and the volatility by {worst.volatility_shift * 100:+g} points."
        )


def write_risk(path: Path, book: Book[Valuation], risks: Sequence[Risk]) -> None:
    marks, is_book = [each.mark for each in risks], len(risks) > 1
    results = [mark.result for mark in marks]

    def figures(heading: str, note: str, names: Sequence[str]) -> Section:
        rows = [cells(each, names, Scale(each.fixing, money=each.fixing * 1e3)) for each in results]
        return Section(heading, [note], labels(Valuation, names), rows)

    vegas = [*buckets.tables_by_share([Mark(each.buckets, each.mark.share) for each in risks])]
    vegas += [buckets.table_of(each.buckets) for each in risks]
    grids = [*stresses.book_tables(marks, {id(each.mark.result): each.grid for each in risks})] * is_book
    for risk, result in zip(risks, results, strict=True):
        grids += stresses.grid_tables(result.scenario, result.currency, [risk.grid])
    *by_expiry, last = _sections(vegas, buckets.NOTE)
    sections = [
        figures("The mid and the profit", _MID, _WORTH),
        figures("The Greeks", _GREEKS, _RISKS),
        *_sections(list(hedged_tables(marks))),
        *by_expiry,
        last if is_book else replace(last, chart=inline_svg(buckets_figure(risks[0].buckets))),
        *_sections(grids, stresses.NOTE),
    ]
    warnings = [f"{row.scenario}: " * is_book + text for row in book for text in row.warnings]
    warnings += [
        f"{row.scenario}: " * is_book + text for each in risks for row in each.buckets for text in row.warnings
    ]
    dates = sorted({str(each.date) for each in results if each.date})
    title = f"{'The book' if is_book else results[0].scenario}: risk" + f" on {' and '.join(dates)}" * bool(dates)
    write_page(
        path,
        book,
        title,
        [] if is_book else list(_summary(risks[0])),
        list(dict.fromkeys(warnings)),
        sections,
        is_brief=True,
        footer=_FOOTER,
    )
