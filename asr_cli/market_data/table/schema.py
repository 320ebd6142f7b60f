"""A kind of file as data: its fields and their usual names. One matcher finds the columns of all three kinds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from asr_cli.dates import without_accents
from asr_cli.errors import InputError
from asr_cli.market_data.formats.numbers import CURRENCY, to_number
from asr_cli.market_data.hints import TableError, flag_for
from asr_cli.market_data.table.units import Unit

BRACKETS = re.compile(rf"[(\[](.*?)[)\]]|(?: in| en)? ?(?<![a-z])({CURRENCY})$")
GIVEN = -1  # the rank of a column that the user names
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_RUN_TOGETHER = re.compile(r"(call|put|option|contract)?(.+?)(price)?")
_VAGUE_NAMES = 2  # a field's last ones, such as `volume`, which even an inexact name wins over
_NO_UNIT = Unit()


@dataclass(frozen=True)
class Column:
    number: int  # from 0
    name: str
    role: str = ""  # its field
    rank: float = 0  # of two columns of one field, the lower wins
    unit: Unit = _NO_UNIT  # of a volume or a turnover
    title: str = ""  # the header's own words, where `name` is only a part of them
    side: str = ""  # call or put

    @property
    def is_adjusted(self) -> bool:
        return self.role == "adjusted close"


def key(text: str) -> str:
    """A name without its accents, case, spaces and punctuation."""
    return re.sub(r"[^\w€$£%]|_", "", re.sub(r"^\d[a-z]?\. ", "", without_accents(text)))


def words(name: str) -> list[str]:
    """A name's words in lower case, split at punctuation and at capitals."""
    return [word.lower() for word in _WORD.findall(name if name.isascii() else without_accents(name))]


@dataclass(frozen=True)
class Schema:
    """A kind of file: its fields and their usual names.

    Within a field, the names of an earlier line win over those of a later one. A name that is not listed is looked up
    again without its brackets, its `fillers` and its words for `sides`.
    """

    argument: str  # as Python's callers name the file
    kind: str  # as messages do
    names: Mapping[str, Sequence[str]]
    required: Sequence[str] = ()
    column_hint: str = ""  # that gives FIELD=NAME
    fillers: frozenset[str] = frozenset()
    sides: Mapping[str, str] = field(default_factory=dict)
    beside: Mapping[str, str] = field(default_factory=dict)  # fields that a title may give, with their names only there

    @cached_property
    def ranks(self) -> dict[str, tuple[str, float]]:
        ranked = ((role, rank, line) for role, lines in self.names.items() for rank, line in enumerate(lines))
        return {key(name): (role, rank) for role, rank, line in ranked for name in line.split()}

    def match(self, number: int, name: str) -> Column:
        """The column that a name stands for, whose role is empty if the name is unknown.

        A name with a currency is no count of shares.
        """
        parts = words(re.sub(r"(?<=\w) *[(\[].*[)\]]", "", name)) if self.fillers else []
        if self.sides and len(parts) == 1 and (split := _RUN_TOGETHER.fullmatch(parts[0])):
            parts = list(filter(None, split.groups()))
        sides = {self.sides[word] for word in parts if word in self.sides}
        rest = "".join(word for word in parts if word not in self.fillers and word not in self.sides)
        tries = (key(name), "".join(parts), "callput" if len(sides) > 1 else rest)
        for at, each in enumerate(tries):
            role, rank = self.ranks.get(each, ("", 0.0))
            if role and not (role == "shares" and re.search(rf"(?<![a-z]){CURRENCY}(?![a-z])", name.lower())):
                is_inexact = at == len(tries) - 1 and not self.sides
                rank = len(self.names[role]) - _VAGUE_NAMES - 0.5 if is_inexact else rank
                return Column(number, name, role, rank, side="".join(sides))
        return Column(number, name)

    def stated(self, label: str) -> str | None:
        """The field that a value outside the table gives, by its label."""
        role = self.match(0, label).role
        return next((each for each, names in self.beside.items() if each == role or key(label) in names.split()), None)

    def given(self, flags: Sequence[str]) -> list[tuple[str, str]]:
        """The field and the column of each FIELD=NAME. A field may start with a side, as in call_bid."""
        pairs = [(role.strip().lower(), name) for role, _, name in (each.partition("=") for each in flags)]
        for flag, (role, name) in zip(flags, pairs, strict=True):
            if not (name and self.given_role(role)):
                fields = ", ".join(self.names)
                raise InputError(f"{flag_for(self.column_hint)} {flag}: write FIELD=NAME. The fields are {fields}.")
        return pairs

    def given_role(self, text: str) -> tuple[str, str] | None:
        """The field and the side that a text such as call_bid names; None if it names no field."""
        side, _, role = re.sub("[ -]", "_", text).rpartition("_")
        return (role, self.sides.get(side, "")) if role in self.names and side in ("", *self.sides) else None


def listing(columns: Sequence[Column]) -> str:
    return ", ".join(f"{column.number + 1} {column.name!r}" for column in columns[:30])


def named(columns: Sequence[Column], given: str) -> list[Column]:
    """The columns that a user's name or number may mean."""
    for attribute in ("name", "title"):
        if found := [each for each in columns if getattr(each, attribute).casefold() == given.strip().casefold()]:
            return found
    return [column for column in columns if column.number + 1 == to_number(given, ".")]


def the_named(columns: Sequence[Column], flag: str, given: str) -> Column:
    if len(found := named(columns, given)) != 1:
        raise TableError(f"{flag}{given} names no single column. Give a name or a number from: {listing(columns)}.")
    return found[0]


def best(columns: Sequence[Column], role: str) -> list[Column]:
    """A field's columns with its best name, for each side."""
    found = [column for column in columns if column.role == role]
    is_given = any(column.rank == GIVEN and not column.side for column in found)
    return [one for one in found if one.rank == min(each.rank for each in found if is_given or each.side == one.side)]
