"""Tables of a deal's value, and of a book's."""

from collections.abc import Collection, Sequence
from pathlib import PurePath

from rich.console import Console

from asr_cli.desk.book import Group, Mark, by_currency, by_share
from asr_cli.desk.value import Valuation
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.tables import bulk, fixed, per_share, print_note, print_table
from asr_cli.report.terms import print_terms
from asr_cli.report.units import currency, money, percent
from asr_cli.scenario import live
from asr_cli.scenario.scenario import Scenario

_MONEY = ("value", "mid", "vega", "rho", "theta")
_RISKS = {
    "dividend_risk": ("Dividend risk", "for dividends 10% higher"),
    "borrow_risk": ("Borrow risk", "for a basis point"),
    "event_risk": ("Event risk", "for a point on each event"),
}
_BOOK_NOTE = (
    "Value is the bank's certainty equivalent of the cash flows still to come. Mid is the same without costs, risk "
    "aversion or an ASR's limits, and the Greeks are the mid's."
)


def _when(scenario: Scenario, result: Valuation) -> str:
    when = f"Day {result.day} of {scenario.days}" if result.day else "The eve"
    return when + f" ({result.date})" * bool(result.date)


def _profit_rows(scenario: Scenario, result: Valuation) -> list[tuple[str, str, str]]:
    since = f"{currency(scenario)} {'in the end' if result.is_closed else 'since the start'}".strip()
    return [] if result.pnl is None else [("Profit", money(scenario, result.pnl), since)]


def _print_ended(console: Console, scenario: Scenario, result: Valuation) -> None:
    unit, position = currency(scenario).strip(), result.delta_shares
    left = "shares: the deal is closed" if result.is_closed else f"shares still to {'sell' if position > 0 else 'buy'}"
    rows = [
        *_profit_rows(scenario, result),
        ("Value", money(scenario, result.value), unit),
        ("Mid", money(scenario, result.mid), unit),
        ("Delta", bulk(position, scenario.rough_problem.shares), left),
    ]
    print_table(console, f"{scenario.name}: {result.date}", None, rows, numbers=[1])
    average = per_share(result.average or 0.0, result.fixing)
    how = "in a close-out" if result.closed_out else f"on an average of {average}"
    print_note(console, f"The deal ended on {result.ended}, {how}.")


def print_valuation(console: Console, scenario: Scenario, result: Valuation) -> None:
    """The terms come in full only on the eve, when a deal is being set up."""
    if result.ended:
        _print_ended(console, scenario, result)
        return
    (curves, problem), unit = live.evening(scenario), currency(scenario)
    if problem.is_on_eve:
        print_terms(console, scenario, problem, curves)
    words, held = wording_of(scenario), bulk(result.held, problem.shares)
    holding = words.holding.format(held=held, spent=money(scenario, problem.start.spent))
    state = f"fixing {per_share(result.fixing, result.fixing)}, {holding}"
    if result.average is not None:
        state = f"average {per_share(result.average, result.fixing)}, {state}"
    if result.reference is not None:
        state = f"hedge price {per_share(result.reference, result.fixing)}, {state}"
    if result.spot != result.fixing:
        state = f"price {per_share(result.spot, result.spot)}, {state}"
    risks = [
        (label, money(scenario, getattr(result, name)), f"{unit} {bump}".strip())
        for name, (label, bump) in _RISKS.items()
        if getattr(result, name)
    ]
    verdict = "YES" if result.deliver else "no"
    rows = [
        *_profit_rows(scenario, result),
        ("Value", money(scenario, result.value), unit.strip()),
        ("Mid", money(scenario, result.mid), unit.strip()),
        ("Delta", bulk(result.delta_shares, problem.shares), words.delta),
        ("Gamma", bulk(result.gamma_shares, problem.shares), "shares of delta for a rise of 1%"),
        ("Vega", money(scenario, result.vega), f"{unit} for a point of volatility".strip()),
        ("Rho", money(scenario, result.rho), f"{unit} for a basis point".strip()),
        ("Theta", money(scenario, result.theta), f"{unit} to the next fixing".strip()),
        *risks,
        (words.end_now, verdict, "on yesterday's average" if result.deliver and problem.tonight().looks_back else ""),
        ("Numerical error", "not estimated", "pinned grid")
        if result.error_bp is None
        else ("Numerical error", fixed(result.error_bp, 3), "bp"),
    ]
    print_table(console, f"{scenario.name}: " * (not problem.is_on_eve) + _when(scenario, result), None, rows, [1])
    as_of = scenario.terms.market.as_of
    market = "" if as_of is None else f" The market is that of {scenario.schedule.evening_name(as_of)}."
    print_note(console, f"{state.capitalize()}.{market} {words.value_note}")


def _money(deals: Sequence[Valuation], names: Sequence[str]) -> list[str]:
    return [bulk(sum(getattr(each, name) for each in deals), deals[0].fixing * 1e3) for name in names]


def _shares(deals: Sequence[Valuation]) -> list[str]:
    return [bulk(sum(getattr(each, name) for each in deals), 1e3) for name in ("delta_shares", "gamma_shares")]


def print_ladder(console: Console, scenario: Scenario, shifts: Sequence[float], points: Sequence[Valuation]) -> None:
    rows = []
    for shift, each in zip(shifts, points, strict=True):
        value, mid, vega = (money(scenario, amount) for amount in (each.value, each.mid, each.vega))
        move = "+" * (shift > 0) + percent(shift)
        rows.append([move, per_share(each.spot, each.fixing), value, mid, *_shares([each]), vega, "YES" * each.deliver])
    header = ("Move", "Price", "Value", "Mid", "Delta", "Gamma", "Vega", "Deliver")
    print_table(console, f"{scenario.name}: {_when(scenario, points[0])}", header, rows, numbers=range(7))
    print_note(console, f"Tonight's price moves, and the fixings so far stay. {wording_of(scenario).value_note}")


def _print_risks(console: Console, marks: Sequence[Mark[Valuation]]) -> None:
    """Those that some deal has, by currency and date."""
    if names := [name for name in _RISKS if any(getattr(each, name) for each, _ in marks)]:
        rows = [
            [unit or "", str(day or ""), *_money(deals, names)] for (unit, day, _), deals in by_currency(marks).items()
        ]
        header = ("", "Date", *(", ".join(_RISKS[name]) for name in names))
        print_table(console, "Other risks", header, rows, numbers=range(2, len(header)))


def share_names(groups: Collection[Group]) -> list[str]:
    """A share without a ticker goes by its price file's name, or by the whole path if two have that name."""
    shares = [group.share or "" for group in groups]
    names = [PurePath(share).name if PurePath(share).is_absolute() else share for share in shares]
    return names if len(set(names)) == len(set(shares)) else shares


def _print_shares(console: Console, marks: Sequence[Mark[Valuation]]) -> None:
    groups = by_share(marks)
    rows = [
        [name, unit or "", str(day or ""), str(len(deals)), *_shares(deals)]
        for name, ((unit, day, _), deals) in zip(share_names(groups), groups.items(), strict=True)
    ]
    if rows:
        print_table(console, "By share", ("Share", "", "Date", "Deals", "Delta", "Gamma"), rows, numbers=range(3, 6))


def _print_profit(console: Console, marks: Sequence[Mark[Valuation]]) -> None:
    """A total needs every deal's."""
    if all(each.pnl is None for each, _ in marks):
        return

    def profit(deals: Sequence[Valuation]) -> str:
        return "no blotter" if any(each.pnl is None for each in deals) else _money(deals, ["pnl"])[0]

    rows = [
        [each.scenario, each.currency or "", str(each.date or ""), profit([each]), _stage(each)] for each, _ in marks
    ]
    rows += [
        ["Total", unit or "", str(day or ""), profit(deals), ""] for (unit, day, _), deals in by_currency(marks).items()
    ]
    header = ("Deal", "", "Date", "Profit", *[""] * any(each.ended for each, _ in marks))
    print_table(console, "Profit since the start", header, [row[: len(header)] for row in rows], numbers=[3])


def _stage(result: Valuation) -> str:
    return "final" if result.is_closed else f"ended {result.ended}" if result.ended else ""


def print_book(console: Console, marks: Sequence[Mark[Valuation]]) -> None:
    """A row for each deal, the totals of each currency and date, then the deltas of each share and date."""
    rows = []
    for each, _ in marks:
        value, mid, *risks = _money([each], _MONEY)
        deal = (each.scenario, each.currency or "", str(each.date or ""), str(each.day))
        rows.append([*deal, value, mid, *_shares([each]), *risks, "ended" if each.ended else "YES" * each.deliver])
    for (unit, day, _), deals in by_currency(marks).items():
        value, mid, *risks = _money(deals, _MONEY)
        total = ("Total" if unit else "Total, no currency given", unit or "", str(day or ""), "")
        rows.append([*total, value, mid, "", "", *risks, ""])
    header = ("Deal", "", "Date", "Day", "Value", "Mid", "Delta", "Gamma", "Vega", "Rho", "Theta", "Deliver")
    print_table(console, "Book", header, rows, numbers=range(3, 11))
    _print_profit(console, marks)
    _print_shares(console, marks)
    _print_risks(console, marks)
    unknown = " To add them up by share, give each deal a `ticker`." * any(not mark.share for mark in marks)
    print_note(console, f"{_BOOK_NOTE} Delta and gamma are in each deal's own shares.{unknown}")
