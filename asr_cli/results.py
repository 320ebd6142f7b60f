"""What every result can do: become a flat row, and a pandas DataFrame."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, is_dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from asr_cli.columns import columns_of
from asr_cli.version import __version__

if TYPE_CHECKING:
    from pandas import DataFrame

Row = Mapping[str, object]


def figures_of(record: Any) -> dict[str, object]:
    """A dataclass's columns with their values. Those of one within it are flattened: `pnl.mean` is `pnl_mean`."""
    row: dict[str, object] = {}
    for name in columns_of(type(record)):
        if is_dataclass(value := getattr(record, name)):
            row |= {f"{name}_{key}": part for key, part in figures_of(value).items()}
        else:
            row[name] = value
    return row


def in_order(kind: type, row: Row) -> Row:
    """A row of some dataclass with its `Added` columns last."""
    added = {name: column.added for name, column in columns_of(kind).items() if column.added}
    return {name: row[name] for name in sorted(row, key=lambda name: added.get(name, ()))}


def frame(rows: Iterable[object] | Mapping[str, object], columns: Iterable[str] | None = None) -> "DataFrame":
    import pandas  # slow to import

    return pandas.DataFrame(rows, columns=columns)


@dataclass(frozen=True)
class Record:
    """The base of the dataclasses that are one row of some table."""

    def _row(self) -> Row:
        return figures_of(self)

    def to_frame(self) -> "DataFrame":
        """One row, with the columns of the command's CSV."""
        return frame([self._row()])


@dataclass(frozen=True, kw_only=True)
class Result(Record):
    """The base of the records that commands print.

    Attributes:
        version: The release of asr that computed it.
        inputs: A digest of the command, its options and what was read from files.
    """

    version: str = field(default=__version__, repr=False, compare=False)
    inputs: str = field(default="", repr=False, compare=False)
    _files: tuple[str, ...] = field(default=(), repr=False, compare=False)

    _case: ClassVar[str] = ""  # the field that tells one run's what-ifs apart, and so counts in their digests

    def _row(self) -> Row:
        return in_order(type(self), {**figures_of(self), "version": self.version, "inputs": self.inputs})


def row_of(record: Record) -> Row:
    """A record as JSON and CSV give it."""
    return record._row()


Item = TypeVar("Item", bound=Record)


class Results(list[Item]):
    """A list of records of one kind."""

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return Results(found) if isinstance(index, slice) else found

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of them all, each once."""
        return tuple(dict.fromkeys(text for each in self for text in getattr(each, "warnings", ())))

    def to_frame(self) -> "DataFrame":
        """A row for each, with the columns of the command's CSV."""
        return frame(list(map(row_of, self)))
