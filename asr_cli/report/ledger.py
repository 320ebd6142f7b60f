"""Day-by-day figures as CSV files."""

import codecs
import csv
from collections.abc import Iterable
from typing import IO

from asr_cli.desk.settle import FinalSettlement, Fixing
from asr_cli.results import figures_of, in_order
from asr_cli.simulator.ledger import Ledger


def write_rows(file: IO[bytes], rows: Iterable[Iterable[object]]) -> None:
    csv.writer(codecs.getwriter("utf-8")(file), lineterminator="\n").writerows(rows)


def write_fixings(file: IO[bytes], settlement: FinalSettlement) -> None:
    """Write a settlement's fixings, each with that settlement's release and digest."""
    stamp = {"version": settlement.version, "inputs": settlement.inputs}
    rows = [in_order(Fixing, figures_of(each) | stamp) for each in settlement.fixings]
    write_rows(file, [list(rows[0]), *(list(row.values()) for row in rows)])


class LedgerWriter:
    """Writes ledgers one after the other, numbering their paths from 1."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._paths = file, 0

    def write(self, ledger: Ledger) -> None:
        if not self._paths:
            write_rows(self._file, [ledger.columns])
        write_rows(self._file, ledger.rows(self._paths + 1))
        self._paths += ledger.pnl.size
