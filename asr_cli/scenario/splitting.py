"""A scenario restated in the shares after a split, which changes no amount of money."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from asr_cli.scenario.market_file import MarketFile
from asr_cli.scenario.points import Points
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.sections import PermanentImpact, Section
from asr_cli.scenario.values import ByDay, Surface

S = TypeVar("S", bound=Section)

_COUNTS = ("shares", "min_shares", "max_shares", "initial_delivery", "volume")
_PRICES = (
    *("floor", "cap", "termination_price", "discount_per_share"),
    *("spot", "sigma", "dividends", "forwards", "as_of_spot", "volatility_spot"),
    *("eta", "psi", "cost", "commission", "linear"),
)
# The power of a split's ratio by which each key's amounts are multiplied. A percentage stays as it is.
_POWERS = dict.fromkeys(_COUNTS, 1) | dict.fromkeys(_PRICES, -1) | {"quadratic": -2}


def times(value: Any, factor: float) -> Any:
    """A key's amounts multiplied. A percentage, or nothing, stays as it is."""
    if isinstance(value, ByDay | Points):
        entries: Any = tuple((at, times(each, factor)) for at, each in value.entries)
        return type(value)(entries)
    if isinstance(value, float):
        return value * factor
    return tuple(each * factor for each in value) if type(value) is tuple else value


def _values(values: Mapping[str, Any], ratio: float) -> dict[str, Any]:
    """Those of some keys that a split changes, with their new values."""
    changed = {key: times(each, ratio ** _POWERS[key]) for key, each in values.items() if key in _POWERS}
    if isinstance(surface := values.get("implied_volatility"), Surface):
        smiles = ((day, tuple((times(at, 1 / ratio), quote) for at, quote in smile)) for day, smile in surface.entries)
        changed["implied_volatility"] = Surface(tuple(smiles))
    return changed


def in_new_shares(section: S, ratio: float, keys: Mapping[str, Any] | None = None) -> S:
    """A section after a split, or with only some of its `keys` restated."""
    given = {key: each for key, each in (vars(section) if keys is None else keys).items() if each is not None}
    changed = _values(given, ratio)
    changed |= {key: in_new_shares(each, ratio) for key, each in given.items() if isinstance(each, Section)}
    is_impact = isinstance(section, PermanentImpact)
    if table := given.get("table"):  # by the number of shares
        changed["table"] = Points(tuple((x * ratio, y / ratio**is_impact) for x, y in table.entries))
    elif is_impact:
        changed["k"] = given["k"] / ratio ** (1 + given["alpha"])
    return section.model_copy(update=changed)


def after_splits(scenario: Scenario, ratio: float, ratio_of: Callable[[MarketFile], float]) -> Scenario:
    """The scenario once each share of its eve has become `ratio`. `ratio_of` gives the same for a dated market's."""

    def restated(file: MarketFile, by: float) -> MarketFile:
        return file.changed(**_values(file.values, by))

    if markets := scenario.given_markets:
        markets = replace(
            markets,
            own=restated(markets.own, ratio),
            fixed=tuple(restated(file, ratio) for file in markets.fixed),
            files=tuple(restated(file, ratio_of(file)) for file in markets.files),
            applied=tuple(restated(file, ratio_of(file)) for file in markets.applied),
        )
    sections = {name: each for name, each in vars(scenario.terms).items() if name != "live"}
    terms = in_new_shares(scenario.terms, ratio, sections)
    return replace(scenario, terms=terms, given_markets=markets, split=scenario.split * ratio)
