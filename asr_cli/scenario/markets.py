"""A history of markets: the scenario's own, and the dated files that are laid over it in order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from asr_cli import provenance
from asr_cli.provenance import Provenance
from asr_cli.scenario.draft import Origin
from asr_cli.scenario.market_file import CARRY_KEYS, LISTS, MarketFile
from asr_cli.scenario.schedule import Schedule
from asr_cli.scenario.sections import MarketTerms
from asr_cli.scenario.values import ByDay, Day, Surface

LOGNORMAL_KEYS = (*CARRY_KEYS, "skew", "implied_volatility")
LEVELS = ("sigma", "volatility", "implied_volatility")  # a market has one of these
VOLATILITY_KEYS = (*LEVELS, "includes_events", "volatility_as_of", "volatility_spot", "skew", "events", "dynamics")
RATE_KEYS = ("rate", "rate_as_of", "borrow")
DATING_KEYS = ("as_of", "as_of_spot", "volatility_as_of", "volatility_spot", "rate_as_of")
_SAME_DAY = 1e-9  # years

Values = dict[str, Any]


def _spliced(old: ByDay | None, new: ByDay | None, is_past: Callable[[Day], bool]) -> ByDay | None:
    """An old list by day, joined to a new one.

    What has happened stays as it was, and the new list says what is to come.
    """
    past = [entry for entry in (old.entries if old else ()) if is_past(entry[0])]
    coming = [entry for entry in (new.entries if new else ()) if not is_past(entry[0])]
    return ByDay((*past, *coming)) if past or coming else None


def _displaced(given: Mapping[str, object]) -> list[str]:
    """The keys of an earlier market that cannot outlive the `given` ones."""
    dropped = [*LEVELS, "includes_events", "forwards"] if any(given.get(key) for key in LEVELS) else []
    return [*dropped, "skew"] if isinstance(given.get("implied_volatility"), Surface) else dropped


def _dates_of(given: Mapping[str, Any], day: Day, price: float | None) -> Values:
    """When the volatility and the rate were read, if they are among these keys."""
    dates: Values = {"rate_as_of": given.get("rate_as_of", day)} if "rate" in given else {}
    if any(key in given for key in LEVELS):
        own = "volatility_as_of" in given
        dates["volatility_as_of"] = given["volatility_as_of"] if own else day
        dates["volatility_spot"] = given.get("volatility_spot", None if own else price)
    return dates


def _plain(values: Values) -> Values:
    """A market's values without the dates that only repeat `as_of`."""
    if not isinstance(values.get("rate"), ByDay) or values["rate_as_of"] == values["as_of"]:
        values = values | {"rate_as_of": None}
    is_same_price = values["volatility_spot"] in (None, values["as_of_spot"] or values["spot"])
    if values["volatility_as_of"] == values["as_of"] and is_same_price:
        values = values | {"volatility_as_of": None, "volatility_spot": None}
    return values


def _needs_lognormal(values: Values) -> bool:
    return any(values.get(key) is not None for key in LOGNORMAL_KEYS)


def with_dates(market: MarketTerms) -> MarketTerms:
    """The market with the volatility's and the rate's dates written out. A market without a date is the eve's."""
    price = None if market.as_of is None else market.as_of_spot
    given = {key: value for key, value in vars(market).items() if value is not None}
    return market.model_copy(update=_dates_of(given, market.as_of or 0, price))


def _apply(file: MarketFile, given: Values, values: Values, places: dict[str, str]) -> None:
    for key in _displaced(given):
        values.pop(key, None)
        places.pop(f"market.{key}", None)
    values |= given
    places |= {f"market.{key}": file.place_of(key) for key in given}


def _news(file: MarketFile, values: Values, schedule: Schedule) -> Values:
    """What a dated file changes in a market."""
    day, given, years = file.values["as_of"], dict(file.values), schedule.years
    if years(day) > 0:
        given.pop("spot", None)  # the eve keeps its own
        for key in given.keys() & LISTS:
            given[key] = _spliced(
                values.get(key), given[key], lambda each: schedule.knows(each) and years(each) <= years(day)
            )
    elif "spot" in given and years(day) == years(values["volatility_as_of"]):
        given["volatility_spot"] = file.price
    price = given.get("as_of_spot") if "spot" in given else file.price
    return given | _dates_of(file.values, day, file.price) | {"as_of_spot": price}


@dataclass(frozen=True)
class Markets:
    """The scenario's `own` market, the dated `files`, and those of them that are `applied` over it now.

    The `fixed` keys hold on every evening: those of --set, and of a file without a date. They are taken to have been
    read with the scenario's market, or with a named file. The dynamics `is_implied` if other keys choose it.
    """

    own: MarketFile
    files: tuple[MarketFile, ...] = field(default=(), compare=False)
    fixed: tuple[MarketFile, ...] = ()
    applied: tuple[MarketFile, ...] = field(default=(), compare=False)
    is_implied: bool = False
    passed_over: tuple[MarketFile, ...] = field(default=(), compare=False)  # as they are for other shares
    lent: tuple[str, ...] = field(default=(), compare=False)  # the keys that the scenario leaves to the files

    @property
    def provenance(self) -> Provenance:
        """A digest of what holds on every evening. A dated file counts by itself, once it is applied."""
        return provenance.of(self)

    def known_on(self, evening: Day, schedule: Schedule, with_named: bool = False) -> tuple[MarketFile, ...]:
        """The dated files that are known on an evening, in order.

        Of one date, a share's own file comes after one for all shares, and a named file last.
        """
        placed = [(schedule.years(file.values["as_of"]), file) for file in self.files if schedule.knows(file.as_of)]
        placed.sort(key=lambda each: (each[0], each[1].is_named, bool(each[1].ticker)))
        tonight = schedule.years(evening) + _SAME_DAY
        return tuple(file for years, file in placed if years <= tonight or (with_named and file.is_named))

    def market(self, files: Sequence[MarketFile], schedule: Schedule) -> tuple[MarketTerms, Origin]:
        """The scenario's market with these files over it, and where each key then comes from."""
        own = self.own
        values, places = dict(own.values), dict(own.origin.places)
        if files:
            price = own.price if own.as_of is not None and schedule.years(own.as_of) <= 0 else values.get("as_of_spot")
            values |= _dates_of({"rate": None, "sigma": None} | values, own.as_of or 0, price)
        was_lognormal = False
        overruled = {key for file in self.fixed for key in (*file.values, *_displaced(file.values))}
        for file in files:
            is_under_way = schedule.years(file.values["as_of"]) > 0  # and then the prices keep their law
            was_lognormal = is_under_way and (was_lognormal or _needs_lognormal(values))
            kept = {key: value for key, value in file.values.items() if file.is_named or key not in overruled}
            _apply(file, _news(replace(file, values=kept), values, schedule), values, places)
        for file in self.fixed:
            _apply(file, dict(file.values), values, places)
        if self.is_implied and not any(file.values.get("dynamics") for file in (*files, *self.fixed)):
            values["dynamics"] = "lognormal" if was_lognormal or _needs_lognormal(values) else "normal"
        given = {key: value for key, value in (_plain(values) if files else values).items() if value is not None}
        return MarketTerms.model_construct(**given), replace(own.origin, places=places)
