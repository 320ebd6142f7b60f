"""What every result can do: become a flat row, and a pandas DataFrame."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from asr_cli.version import __version__

if TYPE_CHECKING:
    from pandas import DataFrame

Row = Mapping[str, object]


def row_of(result: Any, **more: object) -> dict[str, object]:
    """A result's fields, without the arrays, which its repr leaves out too. `pnl.mean` becomes `pnl_mean`.

    Keyword-only fields come last, so that one added to a base class moves none of a subclass's columns. After
    them come any `more`, and the result's source.
    """
    row: dict[str, object] = {}
    for name in (each.name for each in sorted(fields(result), key=lambda each: bool(each.kw_only)) if each.repr):
        value = getattr(result, name)
        row |= {f"{name}_{key}": part for key, part in row_of(value).items()} if is_dataclass(value) else {name: value}
    return row | more | ({"version": result.version, "inputs": result.inputs} if getattr(result, "inputs", "") else {})


def frame(rows: Iterable[object] | Mapping[str, object], columns: Iterable[str] | None = None) -> "DataFrame":
    import pandas  # slow to import

    return pandas.DataFrame(rows, columns=columns)


@dataclass(frozen=True, kw_only=True)
class Result:
    """The base of the dataclasses that commands print.

    Attributes:
        version: The release of asr that computed it.
        inputs: A digest of the resolved scenario, the arguments that matter and what was read from files.
    """

    version: str = field(default=__version__, repr=False, compare=False)
    inputs: str = field(default="", repr=False, compare=False)
    _files: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def _row(self) -> Row:
        return row_of(self)

    def to_frame(self) -> "DataFrame":
        """One row, with the columns of the command's CSV."""
        return frame([self._row()])


Item = TypeVar("Item", bound=Result)


class Results(list[Item]):
    """A list of results of one kind."""

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return Results(found) if isinstance(index, slice) else found

    def to_frame(self) -> "DataFrame":
        """A row for each, with the columns of the command's CSV."""
        return frame([each._row() for each in self])
