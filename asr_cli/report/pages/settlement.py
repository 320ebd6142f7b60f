"""The check of a final settlement, as a page."""

import math
from pathlib import Path

from asr_cli.desk.claims import Claim
from asr_cli.desk.months import MonthOfSettlements
from asr_cli.desk.settle import FinalSettlement, terms_of
from asr_cli.report import hindsight
from asr_cli.report.pages.layout import Section, write_page
from asr_cli.report.plots.canvas import inline_svg
from asr_cli.report.plots.hindsight import hindsight_figure
from asr_cli.report.settlements import day_table, ended_on, figure_rows, main_day, term_rows
from asr_cli.report.units import currency
from asr_cli.report.verdicts import day_sentences, month_sentences
from asr_cli.scenario.scenario import Scenario

_RUNS = 3
_NEIGHBOURS = 2  # days shown on each side of the one that matches
_FOOTER = "These figures are arithmetic on the terms and the prices given. The confirmation governs. 1 bp is 0.01%."
_FIXING = "A fixing is the price of one day in the average."
_MAY_END = "The contract lets the bank end the averaging only on a day with yes under May end."
_REFUND = "A negative fee is a refund, which the bank pays to the company."
_NEGATIVE = "A negative number of shares to deliver is what the company owes back. Its value is at that day's close."


def _figures(scenario: Scenario, result: FinalSettlement) -> Section:
    unit, rows = currency(scenario), []
    for label, figure, remark in figure_rows(scenario, result):
        rest = f" {remark}".removeprefix(unit)
        rows.append((label, figure + unit * (rest != f" {remark}"), rest.strip()))
    return Section(f"The settlement on {result.date}", [_FIXING], rows=rows)


def _month_sections(scenario: Scenario, month: MonthOfSettlements) -> list[Section]:
    days, heading, sections = list(month), f"If the averaging ended in {month.month}", []
    if found := month.found:
        days = [day for day in month if abs(day.day - found.day) <= _NEIGHBOURS]
        heading, sections = "The days around it", [_figures(scenario, found)]
    notes = [_NEGATIVE] * any(day.value_owed_back for day in days)
    notes += [_REFUND] * any((day.fee or 0) < 0 for day in days)
    notes += [_MAY_END] * any(not day.is_allowed for day in days)
    return [*sections, Section(heading, notes, *day_table(scenario, days))]


def _fixings(result: FinalSettlement) -> Section:
    """Every fixing, in several runs side by side, to tick off against the bank's notice."""
    cells = [
        [
            str(each.date),
            f"{each.fixing:,.4f}" + f" × {each.weight:g}" * (each.weight != 1) + " *" * each.in_hedge_period,
        ]
        for each in result.fixings
    ]
    height = math.ceil(len(cells) / _RUNS)
    cells += [["", ""]] * (height * _RUNS - len(cells))
    notes = ["A day with * is in the hedge period, and not in the average."] * result.fixings[0].in_hedge_period
    rows = [[cell for pair in cells[row::height] for cell in pair] for row in range(height)]
    return Section("The fixings", notes, ["Date", "Fixing"] * _RUNS, rows)


def write_settlement(path: Path, result: FinalSettlement | MonthOfSettlements, claim: Claim, bank: str | None) -> None:
    scenario, day = terms_of(main_day(result)), ended_on(result)
    if isinstance(result, MonthOfSettlements):
        when, summary = f"in {result.month}", [*month_sentences(scenario, result, claim)]
        sections = _month_sections(scenario, result)
    else:
        when, summary = f"on {result.date}", [*day_sentences(scenario, result, claim)]
        sections = [_figures(scenario, result)]
    if day and hindsight.named_plans(day):
        summary += hindsight.answer(day)
        chart = inline_svg(hindsight_figure(day))
        sections.append(Section(hindsight.HEADING, list(hindsight.notes(day)), *hindsight.table(day), chart=chart))
    sections += [_fixings(main_day(result)), Section("The terms", rows=term_rows(scenario, result), is_figures=False)]
    title = f"{scenario.name}{f', with {bank}' * bool(bank)}: settlement {when}"
    write_page(
        path,
        [main_day(result)],
        title,
        list(summary),
        result.warnings,
        sections,
        is_brief=True,
        footer=_FOOTER,
    )
