"""A scenario before validation: each key's raw value under its dotted path, and where it was written."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
from pydantic import ValidationError

from asr_cli.errors import InputError
from asr_cli.scenario import keys
from asr_cli.scenario.sections import Section
from asr_cli.scenario.values import text
from asr_cli.scenario.yaml_text import Pair, Pairs

# For these keys `none` does not mean "left out": a penalty of none is not the default one.
_NO_WORD_FOR_NOTHING = ("name", "currency", "ticker", "execution.terminal_penalty")
OVERRIDDEN = "as overridden"  # the place of a key that --set gave
ASSUMED = "not given"  # the place of a key that a command filled in
_EXAMPLES = {
    "early_delivery": "`early_delivery: {first: 22}`, or `early_delivery: []` for none",
    "spot": "the share price, such as `spot: 45`",
    "volume": "the shares traded a day, such as `volume: 4_000_000`",
}

S = TypeVar("S", bound=Section)


@dataclass(frozen=True)
class Origin:
    """The file that a scenario came from, and each key's place in it: `line 7`, or `--set`."""

    file: str
    places: Mapping[str, str] = field(default_factory=dict)
    path: str | None = None  # in full, if it is a file on disk
    blanks: Mapping[str, str] = field(default_factory=dict)  # the places of the keys that have no value

    @property
    def assumed(self) -> list[str]:
        """The keys that a command filled in."""
        return sorted(key for key, place in self.places.items() if place == ASSUMED)

    @property
    def still_blank(self) -> list[str]:
        """The keys that the file leaves blank, and for which nothing else has given a value or an alternative."""
        blank = {key for key, place in self.blanks.items() if self.places.get(key) == place}
        given = self.places.keys() - blank
        return [key for key in self.blanks if key in blank and not keys.alternatives(key) & given]

    def is_assumed(self, key: str) -> bool:
        places = {place for path, place in self.places.items() if f"{path}.".startswith(f"{key}.")}
        return places == {ASSUMED}

    def where(self, key: str, place: str | None = None) -> str:
        """The file, the place of a key or of its nearest group, and the key, as a message begins with them."""
        group = key
        while place is None and group:
            place, group = self.places.get(group), group.rpartition(".")[0]
        return ": ".join(filter(None, (", ".join(filter(None, (self.file, place))), key)))

    def refusal(self, key: str, problem: str, place: str | None = None) -> InputError:
        return InputError(": ".join(filter(None, (self.where(key, place), problem))))


def _pairs(value: object) -> Pairs | None:
    if isinstance(value, Mapping):
        return Pairs(Pair(str(key), item) for key, item in value.items())
    return value if isinstance(value, Pairs) else None


def _place_of(pair: Pair, given: str | None) -> str | None:
    return given or (f"line {pair.line}" if pair.line else None)


def as_plain(value: object) -> object:
    """A raw value as JSON could hold it."""
    if (pairs := _pairs(value)) is not None:
        return {pair.key: as_plain(pair.value) for pair in pairs}
    if isinstance(value, np.ndarray | np.generic):
        return as_plain(value.tolist())
    if isinstance(value, list | tuple):
        return list(map(as_plain, value))
    return value if value is None or isinstance(value, str | int | float) else str(value)


class Draft:
    def __init__(self, origin: Origin) -> None:
        self.values: dict[str, object] = {}
        self.sweeps: dict[str, tuple[object, ...]] = {}
        self.bids: dict[str, dict[str, object]] = {}
        self._places = dict(origin.places)
        self._blanks = dict(origin.blanks)
        self.origin = replace(origin, places=self._places, blanks=self._blanks)
        self.nulls: list[str] = []  # the keys that are blank, or say null
        self.emptied: set[str] = set()  # the market's keys that say `none`, or list no day
        self._seen: set[str] = set()

    def read(self, document: object) -> None:
        """Take in a whole document."""
        pairs = _pairs(document)
        if not pairs:
            raise self.origin.refusal("", "holds no scenario. `asr init` writes one to start from.")
        for pair in pairs:
            self._add(pair, "", None)

    def override(self, key: str, value: object, place: str) -> None:
        """Replace a key, and whatever cannot stand beside it. None removes the key."""
        path = self._resolve(Pair(key, value), "", place)
        group = path.rpartition(".")[0]
        if group in keys.AMOUNTS and group in self.values:  # one amount is both ends of a range
            self.values |= dict.fromkeys((f"{group}.min", f"{group}.max"), self.values.pop(group))
        for old in [old for old in self.values if f"{old}.".startswith(f"{path}.")]:
            del self.values[old]
        if path == keys.BIDS:
            self.bids = {}
        before, self._seen = set(self.values), set()
        self._add(Pair(path, value), "", place)
        for new in set(self.values) - before:
            for other in keys.alternatives(new) & before:
                self.values.pop(other, None)

    def assume(self, key: str, value: object) -> None:
        """Give a key a value, unless it has one, or something that cannot stand beside it has."""
        if not any(f"{path}.".startswith(f"{key}.") or path in keys.alternatives(key) for path in self.values):
            self.override(key, value, ASSUMED)

    def check_alternatives(self, under: str = "") -> None:
        for path in (path for path in self.values if path.startswith(under)):
            for other in sorted(keys.alternatives(path) & set(self.values)):
                raise self.origin.refusal(path, f"cannot be given together with {other}. Keep one of them.")

    def validated(self, section: type[S], values: Mapping[str, object], *under: str) -> S:
        try:
            return section.model_validate(values)
        except ValidationError as failure:
            problems = []
            for error in failure.errors():
                path = [*under, *(str(part) for part in error["loc"] if part != keys.OWN_VALUE)]
                missing = error["type"] == "missing"
                problem = f"is missing. Add {_EXAMPLES[path[-1]]}." if missing else str(error["ctx"]["error"])
                problems.append(str(self.origin.refusal(".".join(path), problem)))
            raise InputError("\n".join(problems)) from None

    def nested(self) -> dict[str, Any]:
        """The values in the shape of `Terms`."""
        self.check_alternatives()
        tree: dict[str, Any] = {group: {} for group in keys.GROUPS - keys.OPTIONAL_SECTIONS if "." not in group}
        for path, value in self.values.items():
            *groups, name = [*path.split("."), keys.OWN_VALUE] if path in keys.GROUPS else path.split(".")
            branch = tree
            for group in groups:
                branch = branch.setdefault(group, {})
            branch[name] = value
        return tree

    def _resolve(self, pair: Pair, under: str, place: str | None) -> str:
        try:
            return keys.resolve(pair.key, under)
        except ValueError as error:
            raise self.origin.refusal(under, str(error), place) from None

    def _note(self, path: str, place: str | None) -> None:
        if path in self._seen:
            first = f" (first on {self._places[path]})" if path in self._places else ""
            raise self.origin.refusal(path, f"is a duplicate key{first}. Keep one of the two.", place)
        self._seen.add(path)
        if place:
            self._places[path] = place

    def _add(self, pair: Pair, under: str, place: str | None) -> None:
        here = _place_of(pair, place)
        path = self._resolve(pair, under, here)
        self._note(path, here)
        value: Any = pair.value
        if hasattr(value, "tolist"):  # from NumPy or pandas
            value = value.to_dict() if path in keys.MAPPINGS and hasattr(value, "to_dict") else value.tolist()
        children = _pairs(value)
        word = value.lower() if isinstance(value, str) and path not in _NO_WORD_FOR_NOTHING else ""
        if (path.startswith("market.") and word == "none") or (path in keys.BY_DAY and value in ([], {}, ())):
            self.emptied.add(path)
        elif word == "none" and path == "contract.early_delivery":
            self.values[path] = []
        elif value is None or word in ("none", "null") or (value == [] and path == "contract.excluded_dates"):
            self.nulls.append(path)
            self._blanks |= {path: here} if pair.is_blank and here else {}
        elif path in keys.MAPPINGS and children is not None:
            self.values[path] = self._mapping(path, children)
        elif path == keys.NOTICES:
            self.values[path] = self._plain(path, value)
        elif children is not None and path == keys.SWEEPS:
            for child in children:
                self._add_sweep(child, place)
        elif children is not None and path == keys.BIDS:
            for child in children:
                self._add_bid(child, place)
        elif children is not None and path in keys.GROUPS:
            for child in children:
                self._add(child, path, place)
        elif children is not None:
            raise self.origin.refusal(path, "takes a value, not keys. Check the indentation and the braces.")
        elif path in (keys.SWEEPS, keys.BIDS) or path in keys.GROUPS - keys.GROUPS_WITH_A_VALUE:
            raise self.origin.refusal(path, "takes keys, not a value. Write them as `key: value`, indented below it.")
        else:
            self.values[path] = value

    def _mapping(self, path: str, entries: Pairs) -> dict[str, object]:
        """A key's entries as a dictionary, in which none may be given twice."""
        names = [entry.key for entry in entries]
        for name in (name for name in names if names.count(name) > 1):
            raise self.origin.refusal(path, f"{name} is given twice. Keep one of the two.")
        return {entry.key: self._plain(path, entry.value) for entry in entries}

    def _plain(self, path: str, value: object) -> object:
        """A value with a dictionary for each mapping within it."""
        if (entries := _pairs(value)) is not None:
            return self._mapping(path, entries)
        return [self._plain(path, each) for each in value] if isinstance(value, list) else value

    def _add_bid(self, bid: Pair, place: str | None) -> None:
        """Take in one bid.

        Its values stay raw: they are read as changes to the scenario, when the bids are compared.
        """
        name = text(bid.key)
        under = f"{keys.BIDS}.{name}"
        self._note(under, _place_of(bid, place))
        changes = Pairs() if bid.value is None else _pairs(bid.value)
        if changes is None:
            raise self.origin.refusal(under, "takes the keys that this bid changes. Write {discount: 250bp}.")
        self.bids[name] = {}
        for change in changes:
            here = _place_of(change, place)
            path, section = self._resolve(change, "", here), _pairs(change.value)
            if path in (keys.BIDS, keys.SWEEPS):
                raise self.origin.refusal(under, f"cannot hold `{path}`. Check the indentation.", here)
            is_section = section is not None and path in keys.GROUPS and "." not in path
            for each, group in [(each, path) for each in section or ()] if is_section else [(change, "")]:
                key = self._resolve(each, group, here)
                self._note(f"{under}.{key}", here)
                self.bids[name][key] = as_plain(each.value)

    def _add_sweep(self, pair: Pair, place: str | None) -> None:
        here = _place_of(pair, place)
        path = self._resolve(pair, "", here)
        self._note(f"{keys.SWEEPS}.{path}", here)
        items = pair.value if isinstance(pair.value, list | tuple) and not isinstance(pair.value, Pairs) else ()
        if not items or not (path in keys.TABLES or all(isinstance(item, str | int | float) for item in items)):
            raise self.origin.refusal(f"{keys.SWEEPS}.{path}", "needs a list of values. Write one such as [0.1, 0.2].")
        self.sweeps[path] = tuple(map(as_plain, items))
