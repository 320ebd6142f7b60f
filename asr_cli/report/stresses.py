"""Tables of a ladder, and of the grid of changes in profit by price and volatility."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from rich.console import Console

from asr_cli.desk.book import Book, Mark, by_currency
from asr_cli.desk.evening import Evening
from asr_cli.desk.stress import LadderPoint, Stress
from asr_cli.desk.value import Valuation
from asr_cli.report.buckets import Table
from asr_cli.report.figures import Scale, cells, labels
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.tables import bulk, print_note, print_table
from asr_cli.report.units import percent
from asr_cli.report.valuations import evening_name, print_waiting

Grid = Sequence[Stress | LadderPoint]
NOTE = "Tonight's price moves, or every volatility does, and the fixings so far stay."


def _signed(shift: float) -> str:
    return "+" * (shift > 0) + percent(shift)


def grid_table(grids: Sequence[Grid], with_hedges: bool = True) -> Table:
    """The sum of some deals' changes, with a row for each price and a column for each volatility that they all have."""
    changes = defaultdict(list)
    for grid in grids:
        for pair, cell in {(each.shift, each.volatility_shift): each for each in grid}.items():
            changes[pair].append(cell.change + (cell.hedges_change or 0.0) * with_hedges)
    sums = {pair: sum(each) for pair, each in changes.items() if len(each) == len(grids)}
    shifts, points = (list(dict.fromkeys(each)) for each in zip(*sums, strict=True))
    scale = max(map(abs, sums.values())) or 1e3
    header = ["Price", *(f"Volatility {each * 100:+g}" if each else "Same volatility" for each in points)]
    return header, [[_signed(shift), *(bulk(sums[shift, each], scale) for each in points)] for shift in shifts]


def _is_hedged(grids: Sequence[Grid]) -> bool:
    return any(grid[0].hedges_change is not None for grid in grids)


def grid_tables(name: str, currency: str | None, grids: Sequence[Grid]) -> Iterator[tuple[str, Table]]:
    """The titles and the tables of some deals' grid: alone, and then with their hedges if they have any."""
    title = f"{name}: change in profit" + f", in {currency}" * bool(currency)
    yield title + ", without hedges" * _is_hedged(grids), grid_table(grids, with_hedges=False)
    if _is_hedged(grids):
        yield f"{title}, with hedges", grid_table(grids)


def book_tables(marks: Sequence[Mark[Valuation]], grids: Mapping[int, Grid]) -> Iterator[tuple[str, Table]]:
    """The grids of each currency and date. `grids` has each deal's, by the id of its mark's result."""
    for (currency, date, _), lasts in by_currency(marks).items():
        yield from grid_tables("The book" + f" on {date}" * bool(date), currency, [grids[id(each)] for each in lasts])


def _points(rows: Sequence[Valuation]) -> list[LadderPoint]:
    return [each for each in rows if isinstance(each, LadderPoint)]


def print_ladder(console: Console, evening: Evening, rows: Sequence[Valuation]) -> None:
    scenario, points = evening.scenario, _points(rows)
    names, title = (
        ("spot", "value", "mid", "delta_shares", "gamma_shares", "vega", "deliver"),
        evening_name(scenario, rows[0]),
    )
    if lines := [
        [_signed(each.shift), *cells(each, names, Scale.of(scenario))] for each in points if not each.volatility_shift
    ]:
        print_table(console, f"{scenario.name}: {title}", labels(LadderPoint, ("shift", *names)), lines, range(7))
    for title, table in grid_tables(scenario.name, scenario.terms.currency, [points]):
        print_table(console, title, *table, range(99))
    print_note(console, f"{NOTE} {wording_of(scenario).value_note}")


def print_book_stress(console: Console, book: Book[Valuation]) -> None:
    print_waiting(console, book)
    for title, table in book_tables(book.marks, {id(mark.result): _points(mark.rows) for mark in book.marks}):
        print_table(console, title, *table, range(99))
