"""The tables of a final settlement, and of a month of them."""

from collections.abc import Callable, Sequence

from rich.console import Console

from asr_cli.desk.claims import Claim
from asr_cli.desk.evening import totals
from asr_cli.desk.months import MonthOfSettlements
from asr_cli.desk.settle import FinalSettlement, terms_of
from asr_cli.report import hindsight
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.kinds.wording import Figures
from asr_cli.report.tables import fixed, per_share, print_note, print_table
from asr_cli.report.terms import collar_rows, contract_rows
from asr_cli.report.units import currency, money, percent, title
from asr_cli.report.verdicts import day_sentences, month_sentences
from asr_cli.scenario.scenario import Scenario


def figure_rows(scenario: Scenario, result: FinalSettlement) -> Figures:
    words, unit = wording_of(scenario), currency(scenario)
    for part in result.parts:
        average = f"on an average of {per_share(part.average, part.average, extra=3)} up to {part.settle_on}"
        yield f"{percent(part.fraction)} on {part.date}", f"{part.shares:,.0f}", f"shares, {average}"
    if result.parts:
        rest = result.shares_due - totals(result.parts).shares
        yield "The rest", f"{rest:,.0f}", "shares, on the figures below. The totals include every part"
    averaged = [each for each in result.fixings if not each.in_hedge_period]
    if result.closed_out:
        yield "Closed out at", per_share(result.fixings[-1].fixing, result.average, extra=3), "that day's fixing"
    else:
        fixings = f"{len(averaged)} fixings from {averaged[0].date}, column {result.fixing_column!r}"
        if (weight := sum(each.weight for each in averaged)) < len(averaged):
            fixings += f", weighing {weight:g} days in all"
        yield "Average", per_share(result.average, result.average, extra=3), fixings
        yield f"{words.settlement} price", per_share(result.settlement_price, result.average, extra=3), unit.strip()
    yield from words.settlement_rows(result)
    if result.value_owed_back:
        yield "Value owed back", money(scenario, result.value_owed_back), f"{unit} at that day's close".strip()
    if result.implied_discount_bp is not None and result.implied_discount_per_share is not None:
        a_share = f"{per_share(result.implied_discount_per_share, result.average, extra=1)}{unit} a share"
        yield "Discount implied", fixed(result.implied_discount_bp, 2), f"bp, or {a_share}"


def day_table(scenario: Scenario, days: Sequence[FinalSettlement]) -> tuple[list[str], list[list[str]]]:
    """A header and a row for each day, without the columns that none of them needs."""

    def price(value: float | None) -> str:
        return "" if value is None else per_share(value, days[0].average, extra=1)

    def cash(value: float | None) -> str:
        return money(scenario, value) if value else ""

    def paid(day: FinalSettlement) -> str:
        return "" if price(day.price_paid) == price(day.settlement_price) else price(day.price_paid)

    words = wording_of(scenario)
    columns: dict[str, Callable[[FinalSettlement], str]] = {
        "Last day": lambda day: str(day.date),
        "Average": lambda day: price(None if day.closed_out else day.average),
        f"{words.settlement} price": lambda day: price(None if day.closed_out else day.settlement_price),
        "Price paid": lambda day: price(day.price_paid) if any(map(paid, days)) else "",
        words.shares: lambda day: f"{day.shares_due:,}",
        "Shares to deliver": lambda day: f"{day.shares_to_deliver:,}" if words.delivers else "",
        "Value owed back": lambda day: cash(day.value_owed_back),
        words.balance: lambda day: cash(day.cash_to_pay),
        "Discount implied": lambda day: "" if (bp := day.implied_discount_bp) is None else f"{fixed(bp, 1)} bp",
        "May end": lambda day: "" if all(each.is_allowed for each in days) else "yes" if day.is_allowed else "no",
        "Closed out": lambda day: "yes" if day.closed_out else "",
        "Matches": lambda day: "yes" if day.matches else "",
    }
    header = [name for name, cell in columns.items() if any(map(cell, days))]
    return header, [[columns[name](day) for name in header] for day in days]


def main_day(result: FinalSettlement | MonthOfSettlements) -> FinalSettlement:
    """A settlement itself, or of a month the day that alone matches, or else its last."""
    return result.found or result[-1] if isinstance(result, MonthOfSettlements) else result


def ended_on(result: FinalSettlement | MonthOfSettlements) -> FinalSettlement | None:
    """A settlement itself, or of a month the day that alone matches."""
    return result.found if isinstance(result, MonthOfSettlements) else result


def term_rows(scenario: Scenario, result: FinalSettlement | MonthOfSettlements) -> list[tuple[str, str]]:
    last = result[-1] if isinstance(result, MonthOfSettlements) else result
    return [*contract_rows(scenario), *collar_rows(scenario, last, last.day)]


def print_settlement(console: Console, result: FinalSettlement | MonthOfSettlements, claim: Claim) -> None:
    scenario = terms_of(main_day(result))
    print_table(console, title(scenario), None, term_rows(scenario, result), numbers=())
    if isinstance(result, MonthOfSettlements):
        print_table(console, f"If the averaging ended in {result.month}", *day_table(scenario, result))
        sentences = month_sentences(scenario, result, claim)
    else:
        print_table(console, f"Settlement on {result.date}", None, list(figure_rows(scenario, result)), numbers=[1])
        sentences = day_sentences(scenario, result, claim)
    for sentence in sentences:
        print_note(console, sentence)
    if (day := ended_on(result)) and hindsight.named_plans(day):
        print_table(console, hindsight.HEADING, *hindsight.table(day))
        print_note(console, " ".join((*hindsight.answer(day), *hindsight.notes(day))))
