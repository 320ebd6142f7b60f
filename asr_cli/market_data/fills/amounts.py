"""A blotter's signed amounts, and the fees among them."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.market_data.fills import names
from asr_cli.market_data.formats.cells import require_saved
from asr_cli.market_data.formats.numbers import Cell, is_number
from asr_cli.market_data.hints import TableError, offer
from asr_cli.market_data.table.schema import GIVEN, Column, listing, words
from asr_cli.market_data.table.table import Table

_NEGATIVE = re.compile(r"\((.*\d.*)\)|([\d.,' ]*\d)-")  # as accountants write it
_ROUNDING = 0.02


def _signed(cell: Cell) -> Cell:
    match = _NEGATIVE.fullmatch(cell) if isinstance(cell, str) else None
    return f"-{match[1] or match[2]}" if match else cell


def is_amount(cell: Cell) -> bool:
    return is_number(_signed(cell))


def amounts(table: Table, column: Column, is_count: bool = False) -> Floats:
    """A column's signed amounts, with NaN for an empty cell. A spreadsheet's error is refused, not taken as empty."""
    cells = table.cells(column)
    for cell in (cell for cell in dict.fromkeys(cells) if isinstance(cell, str) and cell.startswith("#")):
        require_saved(cell, column.name, line := table.rows[cells.index(cell)].line)
        raise TableError(f"has the spreadsheet's error {cell} in column {column.name!r}. Write the amount.", line)
    return table.numbers(column, is_count, list(map(cache(_signed), cells)))


def rough_amounts(table: Table, column: Column, is_count: bool = False) -> Floats:
    """A column's amounts before its rows are chosen, with NaN for any cell that cannot be read yet."""
    return table.numbers(column, is_count, list(map(cache(_signed), table.cells(column))), is_needed=False)


def fee_columns(table: Table) -> list[Column]:
    """The columns that the user names as the fees, or else those whose names are of a fee's amount."""
    found = (each for each in table.columns if names.is_fee(each.name) and each.rank != GIVEN)
    return table.all("fees") or [each for each in found if not names.is_rate(each.name)]


def _kind(column: Column) -> set[str]:
    """The words that say which fee a column has."""
    return {word.removeprefix("ib").removesuffix("s") for word in words(column.name)} - {"total", "", "amount"}


def _without_parts(table: Table, paid: dict[Column, Floats]) -> dict[Column, Floats]:
    """The fees without the columns that are parts of another, as its figures show.

    Parts are sought among the columns that have all of a total's words, and then among all. One that names itself the
    total of all fees stands for the others whatever their figures.
    """
    for whole in sorted(paid, key=lambda each: len(_kind(each))):
        others = [each for each in paid if each != whole]
        named, is_total = [each for each in others if _kind(each) > _kind(whole)], "total" in words(whole.name)
        if whole not in paid or not others:
            continue
        size = np.abs(paid[whole])
        for parts in (others, named) if is_total or len(others) > 1 else (named,):
            if parts and np.allclose(size, np.abs(sum(paid[each] for each in parts)), rtol=0, atol=_ROUNDING):
                return _without_parts(table, {each: paid[each] for each in paid if each not in parts})
        fix = f"Give {offer('trade_column', 'fees=NAME')} for each column that counts."
        if is_total and _kind(whole) in ({"fee"}, {"charge"}):
            is_short = size + _ROUNDING < np.abs(sum(paid[each] for each in others))
            table.flag(
                is_short, f"has less in {whole.name!r} than in its other fees on {{lines}}, and only it counts. {fix}"
            )
            return {whole: paid[whole]}
        if named and (np.abs(sum(paid[each] for each in named)) <= size + _ROUNDING).all():
            table.warnings.append(f"In {table.name}, {whole.name!r} may include {listing(named)}. All are added. {fix}")
    return paid


def _check_rates(table: Table, counted: Sequence[Column]) -> None:
    """Refuse fees that are given only as a rate, and warn of a rate whose fee is not among the amounts."""
    for rate in (each for each in table.columns if names.is_fee(each.name) and names.is_rate(each.name)):
        fault = f"column {rate.name!r} is a rate. Add each fill's amount, under `fees`."
        if not counted:
            raise TableError(fault)
        is_covered = any(_kind(each) & _kind(rate) or "total" in words(each.name) for each in counted)
        if not (is_covered or table.all("fees")) and np.nan_to_num(rough_amounts(table, rate)).any():
            table.warnings.append(f"In {table.name}, a fee is left out: {fault}")


def fees(table: Table) -> Floats:
    """Each row's fees, positive when paid.

    Some brokers write what is paid as a negative amount. Fees outweigh rebates, so their sum tells.
    """
    _check_rates(table, columns := fee_columns(table))
    paid = {each: values for each in columns if (values := np.nan_to_num(amounts(table, each))).any()}
    paid = paid if table.all("fees") else _without_parts(table, paid)
    parts = np.reshape(list(paid.values()), (len(paid), len(table.rows)))
    parts = -parts if parts.sum() < 0 else parts
    table.flag(parts.min(axis=0, initial=0), "has fees of the opposite sign on {lines}. They are taken as rebates.")
    return np.asarray(parts.sum(axis=0))
