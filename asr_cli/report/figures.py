"""A result's columns as text, for a table or a page. Each figure is written as its unit and the deal's size say."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from asr_cli.columns import Unit, columns_of
from asr_cli.report.tables import bulk, fixed, per_share
from asr_cli.results import Record
from asr_cli.scenario.scenario import Scenario


class Scale(NamedTuple):
    """The usual size of a price, a share count and an amount of money, which sets each one's decimals."""

    price: float
    shares: float = 1e3
    money: float = 1e3
    currency: str = ""
    more_decimals: int = 0  # of a price

    @classmethod
    def of(cls, scenario: Scenario, more_decimals: int = 0) -> "Scale":
        problem, currency = scenario.rough_problem, scenario.terms.currency or ""
        return cls(problem.dynamics.spot, problem.shares, problem.basis_point * 100, currency, more_decimals)

    def written(self, value: object, unit: Unit) -> str:
        if not isinstance(value, int | float) or isinstance(value, bool):
            return "" if value is None or value is False else "YES" if value is True else str(value)
        match unit:
            case Unit.MONEY:
                return bulk(value, self.money)
            case Unit.SHARES:
                return f"{value:,}" if isinstance(value, int) else bulk(value, self.shares)
            case Unit.PRICE:
                return per_share(value, self.price, self.more_decimals)
            case Unit.BASIS_POINTS:
                return fixed(value, 2)
            case Unit.FRACTION:
                return f"{value:.2%}"
            case Unit.PLAIN:
                return str(value)


def labels(kind: type[Record], names: Iterable[str]) -> list[str]:
    return [columns_of(kind)[name].label for name in names]


def cells(record: Record, names: Iterable[str], scale: Scale) -> list[str]:
    """Some of a record's figures. One that does not apply is empty."""
    return [scale.written(getattr(record, name), columns_of(type(record))[name].unit) for name in names]


def totals(records: Sequence[Record], names: Iterable[str], scale: Scale) -> list[str]:
    """The sums of some columns over records of one kind."""
    columns = columns_of(type(records[0]))
    return [scale.written(sum(getattr(each, name) for each in records), columns[name].unit) for name in names]


def figure_rows(record: Record, names: Sequence[str], scale: Scale) -> Iterator[tuple[str, str, str]]:
    """A row for each of some columns: its label, its figure, and its currency and remark."""
    for name, cell in zip(names, cells(record, names, scale), strict=True):
        _, label, unit, remark, _ = columns_of(type(record))[name]
        yield label, cell, f"{scale.currency * (unit in (Unit.MONEY, Unit.PRICE))} {remark}".strip()
