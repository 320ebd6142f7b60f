"""Tables of a deal's value, and of a book's."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import PurePath

from rich.console import Console

from asr_cli.columns import columns_of
from asr_cli.desk.book import Book, Group, Line, Mark, by_currency, by_share
from asr_cli.desk.evening import Evening
from asr_cli.desk.value import Valuation
from asr_cli.report.figures import Scale, figure_rows, labels, totals
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.tables import bulk, fixed, per_share, print_note, print_table
from asr_cli.report.terms import notice_rows, print_terms
from asr_cli.report.units import currency, money
from asr_cli.scenario.scenario import Scenario

_WORTH, _IN_SHARES, _IN_MONEY = ("value", "mid"), ("delta_shares", "gamma_shares"), ("vega", "rho", "theta")
_RISKS = ("dividend_risk", "borrow_risk", "event_risk")
_BOOK_NOTE = (
    "Value is the bank's certainty equivalent of the cash flows still to come. Mid is the same without costs, risk "
    "aversion or an ASR's limits, and the Greeks are the mid's."
)


def evening_name(scenario: Scenario, result: Valuation) -> str:
    when = f"Day {result.day} of {scenario.days}" if result.day else "The eve"
    return when + f" ({result.date})" * bool(result.date)


def _profit_rows(scenario: Scenario, result: Valuation) -> list[tuple[str, str, str]]:
    since = f"{currency(scenario)} {'in the end' if result.is_closed else 'since the start'}".strip()
    return [] if result.pnl is None else [("Profit", money(scenario, result.pnl), since)]


def _print_ended(console: Console, scenario: Scenario, result: Valuation) -> None:
    position = result.delta_shares
    left = "shares: the deal is closed" if result.is_closed else f"shares still to {'sell' if position > 0 else 'buy'}"
    rows = [
        *_profit_rows(scenario, result),
        *figure_rows(result, _WORTH, Scale.of(scenario)),
        ("Delta", bulk(position, scenario.rough_problem.shares), left),
    ]
    print_table(console, f"{scenario.name}: {result.date}", None, rows, numbers=[1])
    average = per_share(result.average or 0.0, result.fixing)
    how = "in a close-out" if result.closed_out else f"on an average of {average}"
    print_note(console, f"The deal ended on {result.ended}, {how}.")


def _print_hedges(console: Console, result: Valuation) -> None:
    if result.hedges_mid is not None:
        print_table(console, "With the hedges", *hedged_table([result]))


def print_valuation(console: Console, evening: Evening, results: Sequence[Valuation]) -> None:
    """Print one deal's value and Greeks. The terms come too on the eve, when a deal is being set up."""
    scenario, result = evening.scenario, results[0]
    if result.ended:
        _print_ended(console, scenario, result)
        _print_hedges(console, result)
        return
    problem, scale = evening.problem, Scale.of(scenario)
    if problem.is_on_eve:
        print_terms(console, scenario, problem, evening.curves)
    words, held = wording_of(scenario), bulk(result.held, problem.shares)
    holding = words.holding.format(held=held, spent=money(scenario, problem.start.spent))
    state = f"fixing {per_share(result.fixing, result.fixing)}, {holding}"
    if result.average is not None:
        state = f"average {per_share(result.average, result.fixing)}, {state}"
    if result.reference is not None:
        state = f"hedge price {per_share(result.reference, result.fixing)}, {state}"
    if result.spot != result.fixing:
        state = f"price {per_share(result.spot, result.spot)}, {state}"
    verdict = "YES" if result.deliver else "no"
    rows = [
        *_profit_rows(scenario, result),
        *figure_rows(result, _WORTH, scale),
        ("Delta", bulk(result.delta_shares, problem.shares), words.delta),
        *figure_rows(result, ("gamma_shares", *_IN_MONEY, *(name for name in _RISKS if getattr(result, name))), scale),
        (words.end_now, verdict, "on yesterday's average" if result.deliver and problem.tonight().looks_back else ""),
        ("Numerical error", "not estimated", "pinned grid")
        if result.error_bp is None
        else ("Numerical error", fixed(result.error_bp, 3), "bp"),
    ]
    print_table(
        console, f"{scenario.name}: " * (not problem.is_on_eve) + evening_name(scenario, result), None, rows, [1]
    )
    _print_hedges(console, result)
    if notices := list(notice_rows(scenario)):
        print_table(console, "Notices", None, notices, numbers=())
    as_of = scenario.terms.market.as_of
    market = "" if as_of is None else f" The market is that of {scenario.schedule.evening_name(as_of)}."
    print_note(console, f"{state.capitalize()}.{market} {words.value_note}")


def _sums(deals: Sequence[Valuation], *names: str) -> list[str]:
    return totals(deals, names, Scale(deals[0].fixing, money=deals[0].fixing * 1e3))


def hedged_table(deals: Sequence[Valuation], with_shares: bool = True) -> tuple[list[str], list[list[str]]]:
    """The figures of some deals, of their hedges, and of both together. Deals on several shares have no delta."""
    names = ["mid", *["pnl"] * all(each.pnl is not None for each in deals), *_IN_SHARES * with_shares, "vega"]
    scale, rows = Scale(deals[0].fixing, money=deals[0].fixing * 1e3), []
    for column in (columns_of(Valuation)[name] for name in names):
        own, hedges = (
            sum(getattr(each, key) or 0.0 for each in deals) for key in (column.name, f"hedges_{column.name}")
        )
        rows.append([column.label, *(scale.written(each, column.unit) for each in (own, hedges, own + hedges))])
    return ["", "Deal" + "s" * (len(deals) > 1), "Hedges", "Together"], rows


def hedged_tables(marks: Sequence[Mark[Valuation]]) -> Iterator[tuple[str, tuple[list[str], list[list[str]]]]]:
    """The title and the table of each share that has hedges; and of each currency, if it has several shares."""
    shares = by_share(marks)
    groups = [(f"{name}, with hedges", *each) for name, each in zip(share_names(shares), shares.items(), strict=True)]
    groups += [("All, with hedges", *each) for each in by_currency(marks).items() if each[1] not in shares.values()]
    for name, (unit, day, share), deals in groups:
        if any(each.hedges_mid is not None for each in deals):
            yield (
                name + f", on {day}" * bool(day) + f", in {unit}" * bool(unit),
                hedged_table(deals, bool(share) or len(deals) == 1),
            )


def _print_risks(console: Console, marks: Sequence[Mark[Valuation]]) -> None:
    """Print the other risks that some deal has, by currency and date."""
    if names := [name for name in _RISKS if any(getattr(mark.result, name) for mark in marks)]:
        rows = [
            [unit or "", str(day or ""), *_sums(deals, *names)] for (unit, day, _), deals in by_currency(marks).items()
        ]
        columns = [columns_of(Valuation)[name] for name in names]
        header = ("", "Date", *(f"{each.label}, {each.remark}" for each in columns))
        print_table(console, "Other risks", header, rows, numbers=range(2, len(header)))


def print_waiting(console: Console, book: Book[Line]) -> None:
    for each in book.waiting:
        print_note(console, f"{each.scenario}: not started on {each.date}.")


def share_names(groups: Collection[Group]) -> list[str]:
    """What to call each group's share: its ticker, its price file's name, or the whole path if two have that name."""
    shares = [group.share or "" for group in groups]
    names = [PurePath(share).name if PurePath(share).is_absolute() else share for share in shares]
    return names if len(set(names)) == len(set(shares)) else shares


def _print_shares(console: Console, marks: Sequence[Mark[Valuation]]) -> None:
    groups = by_share(marks)
    rows = [
        [name, unit or "", str(day or ""), str(len(deals)), *_sums(deals, *_IN_SHARES)]
        for name, ((unit, day, _), deals) in zip(share_names(groups), groups.items(), strict=True)
    ]
    if rows:
        print_table(console, "By share", ("Share", "", "Date", "Deals", "Delta", "Gamma"), rows, numbers=range(3, 6))


def _print_profit(console: Console, marks: Sequence[Mark[Valuation]]) -> None:
    """Print each deal's profit, and the totals for which every deal has one."""
    results = [mark.result for mark in marks]
    if all(each.pnl is None for each in results):
        return

    def profit(deals: Sequence[Valuation]) -> str:
        return "no blotter" if any(each.pnl is None for each in deals) else _sums(deals, "pnl")[0]

    rows = [
        [each.scenario, each.currency or "", str(each.date or ""), profit([each]), _stage(each)] for each in results
    ]
    rows += [
        ["Total", unit or "", str(day or ""), profit(deals), ""] for (unit, day, _), deals in by_currency(marks).items()
    ]
    header = ("Deal", "", "Date", "Profit", *[""] * any(each.ended for each in results))
    print_table(console, "Profit since the start", header, [row[: len(header)] for row in rows], numbers=[3])


def _stage(result: Valuation) -> str:
    return "final" if result.is_closed else f"ended {result.ended}" if result.ended else ""


def print_book(console: Console, book: Book[Valuation]) -> None:
    """Print a row for each deal, the totals of each currency and date, and then the deltas of each share and date."""
    marks, figures, rows = book.marks, (*_WORTH, *_IN_SHARES, *_IN_MONEY), []
    for each in (mark.result for mark in marks):
        deal = (each.scenario, each.currency or "", str(each.date or ""), str(each.day))
        rows.append([*deal, *_sums([each], *figures), "ended" if each.ended else "YES" * each.deliver])
    rows += [
        [each.scenario, each.currency or "", str(each.date), "", *[""] * len(figures), "not started"]
        for each in book.waiting
    ]
    for (unit, day, _), deals in by_currency(marks).items():
        total = ("Total" if unit else "Total, no currency given", unit or "", str(day or ""), "")
        rows.append([*total, *_sums(deals, *_WORTH), "", "", *_sums(deals, *_IN_MONEY), ""])
    header = ("Deal", "", *labels(Valuation, ("date", "day", *figures, "deliver")))
    print_table(console, "Book", header, rows, numbers=range(3, 11))
    _print_profit(console, marks)
    _print_shares(console, marks)
    _print_risks(console, marks)
    for title, table in hedged_tables(marks):
        print_table(console, title, *table)
    unknown = " To add them up by share, give each deal a `ticker`." * any(not mark.share for mark in marks)
    print_note(console, f"{_BOOK_NOTE} Delta and gamma are in each deal's own shares.{unknown}")
