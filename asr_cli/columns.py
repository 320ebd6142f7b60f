"""A result's columns as data: each field's name, label and unit, which its annotation gives.

JSON, CSV and frames take the names. Tables and pages take the labels, and write each figure as its unit says.
"""

from collections.abc import Iterator
from dataclasses import fields
from enum import Enum, auto
from typing import Annotated, Any, NamedTuple, get_args


class Unit(Enum):
    PLAIN = auto()  # text, a date, a count, or yes and no
    MONEY = auto()
    PRICE = auto()  # money a share
    SHARES = auto()
    BASIS_POINTS = auto()
    FRACTION = auto()


class Label(NamedTuple):
    """What people call a field, if not its own name, and what follows its figure and its currency."""

    text: str
    remark: str = ""


class Added(NamedTuple):
    """The mark of a field that is newer than `version` and `inputs`, whose columns it must follow.

    Such fields go by their `release`, and then in their own order.
    """

    release: tuple[int, int] = (0, 5)


Money = Annotated[float, Unit.MONEY]
PerShare = Annotated[float, Unit.PRICE]
Shares = Annotated[float, Unit.SHARES]
WholeShares = Annotated[int, Unit.SHARES]
BasisPoints = Annotated[float, Unit.BASIS_POINTS]
Fraction = Annotated[float, Unit.FRACTION]


class Column(NamedTuple):
    name: str
    label: str
    unit: Unit
    remark: str = ""
    added: Added | None = None


def _marks(annotation: object) -> Iterator[object]:
    """All that an annotation is made of, at any depth."""
    for part in get_args(annotation):
        yield part
        yield from _marks(part)


def columns_of(kind: Any) -> dict[str, Column]:
    """The columns of a dataclass, by name and in order. A field that its repr leaves out is none.

    Keyword-only fields come last, so that one added to a base class moves none of a subclass's columns.
    """
    columns = {}
    for each in sorted((each for each in fields(kind) if each.repr), key=lambda each: bool(each.kw_only)):
        marks = list(_marks(each.type))
        own = Label(each.name.removesuffix("_bp").replace("_", " ").capitalize())
        label = next((mark for mark in marks if isinstance(mark, Label)), own)
        unit = next((mark for mark in marks if isinstance(mark, Unit)), Unit.PLAIN)
        added = next((mark for mark in marks if isinstance(mark, Added)), None)
        columns[each.name] = Column(each.name, label.text, unit, label.remark, added)
    return columns
