"""Whether a blotter's totals are the sums of its fills. One that is not may stand for fills that the file lacks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from asr_cli.arrays import Flags, Floats
from asr_cli.market_data.table.table import Table

_SAME_PRICE = 1e-3
_HALF_A_SHARE = 0.5


def _run_sums(shares: Floats, is_total: Flags, at: int) -> Floats:
    """The sums of the rows between one total and each other one or an end of the table, and the sum of all."""
    running = np.append(0, np.cumsum(shares))
    return np.append(running[at] - running[[0, *np.flatnonzero(is_total), len(shares)]], running[-1])


def _label_sums(table: Table, shares: Floats) -> Iterator[Floats]:
    """The sums of the rows that have a word in common, such as a venue, for each column in which many do."""
    for column in table.columns:
        labels, groups = np.unique(table.texts(column), return_inverse=True)
        if column.role not in ("shares", "price", "id") and len(labels) < len(shares):
            yield np.bincount(groups, shares).astype(float)


def unreached(table: Table, is_total: Flags, totals: Floats, weighings: Sequence[Floats]) -> Flags:
    """Which of the undated totals no sum of fills gives.

    Each of the `weighings` has every row's shares in one way that a total may count them, such as purchases alone.
    """

    def is_among(sums: Floats, total: float) -> bool:
        return bool((np.abs(np.abs(sums) - abs(total)) < _HALF_A_SHARE).any())

    found = is_total & (np.nan_to_num(totals) != 0)
    for at in np.flatnonzero(found).tolist():
        found[at] = not any(is_among(_run_sums(each, is_total, at), totals[at]) for each in weighings)
    by_label = [sums for each in weighings for sums in _label_sums(table, each)] if found.any() else []
    for at in np.flatnonzero(found).tolist():
        found[at] = not any(is_among(sums, totals[at]) for sums in by_label)
    return found


def check_day_totals(table: Table, is_summary: Flags, dates: Sequence[date], shares: Floats, prices: Floats) -> None:
    """Warn of dated summaries that are not their day's sum, and of fills that are.

    A fill may be its day's sum by chance, so it stays.
    """
    days = np.unique([day.toordinal() for day in dates], return_inverse=True)[1]
    count, total, paid = (np.bincount(days, each * ~is_summary)[days] for each in (1.0, shares, shares * prices))
    layers = np.bincount(days, shares * is_summary)[days] / np.where(total, total, np.nan)
    is_odd = is_summary & ~np.isin(layers.round(9), (1, 2, 3))  # a day's total may stand beside its orders
    table.flag(is_odd, "has summaries that do not add up their day's fills, on {lines}. They are left out: check them.")
    is_sum = (
        ~is_summary
        & (count > 2)
        & (2 * shares == total)
        & (np.abs(2 * shares * prices - paid) < _SAME_PRICE * np.abs(paid))
    )
    sums = Counter(days[is_sum].tolist())
    is_usual = 2 * len(sums) >= len(set(days[count > 2].tolist()))
    table.flag(
        is_sum & is_usual,
        "has fills that equal the rest of their day's together, on {lines}. Delete them if they are totals.",
    )
