"""From a file, a mapping or another scenario to a valid Scenario."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from pydantic import ValidationError

from asr_cli import files
from asr_cli.dates import parse_date
from asr_cli.errors import InputError, parse
from asr_cli.scenario import keys, kinds, rules, yaml_text
from asr_cli.scenario.draft import Draft, Origin
from asr_cli.scenario.market_file import MarketFile
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.schedule import Dates, make_schedule, starting_on
from asr_cli.scenario.sections import Terms
from asr_cli.scenario.values import Relative, positive

BUILT_IN = "built-in Total SA reference"
OVERRIDDEN = "as overridden"  # the place of a key that --set gave
Source = files.PathLike | Mapping[str, object] | Scenario | None
Overrides = Mapping[str, object] | Iterable[tuple[str, object]]
Assumptions = Callable[[date | None], Mapping[str, object]]

_EXAMPLES = {
    "early_delivery": "`early_delivery: {first: 22}`, or `early_delivery: []` for none",
    "spot": "the share price, such as `spot: 45`",
    "volume": "the shares traded a day, such as `volume: 4_000_000`",
    "k": "the size of the impact, such as `k: 2.25e-8`",
}


def reference_text() -> str:
    """The text of configs/total_sa.yaml, which the build copies into a wheel."""
    here = Path(__file__).parent
    in_checkout = here.parents[1] / "configs" / "total_sa.yaml"
    is_checkout = (here.parents[1] / "pyproject.toml").exists() and in_checkout.exists()
    return (in_checkout if is_checkout else here / "total_sa.yaml").read_text(encoding="utf-8")


def load_scenario(source: Source = None, overrides: Overrides = (), *, market: Source = None) -> Scenario:
    """Read and validate a scenario.

    `source` is a YAML file, `-` for standard input, a mapping shaped like such a file, another scenario, or None for
    the built-in Total SA reference. `overrides` maps keys to new values, as `--set` does; None removes a key. `market`
    is a second source, whose `market` keys go over the first's, as with `--market`. Raises InputError.
    """
    return load_deal(source, Changes.of(overrides, market))


@dataclass(frozen=True)
class Changes:
    """What a command does to a scenario as it is read.

    `assumptions` gives values for keys that may be left out, from the contract's first day if it has a date. A deal
    that `is_under_way` will get its evening from a price file. With `reads_live`, so will one that names its own.
    """

    overrides: tuple[tuple[str, object], ...] = ()
    market: MarketFile | None = None
    assumptions: Assumptions | None = None
    is_under_way: bool = False
    reads_live: bool = False
    assumptions_for: Callable[[Draft], Assumptions] | None = None  # where they depend on a file that the scenario names

    @classmethod
    def of(cls, overrides: Overrides = (), market: Source = None) -> "Changes":
        try:
            pairs = overrides.items() if isinstance(overrides, Mapping) else overrides or ()
            changes = tuple((str(key), value) for key, value in pairs)
        except (TypeError, ValueError):
            raise InputError("overrides: is not a mapping. Give one such as {'gamma': 1e-7}.") from None
        return cls(changes, None if market is None else MarketFile.of(*_open(market)))


def load_deal(source: Source, changes: Changes) -> Scenario:
    """For the bank's work."""
    scenario = load_contract(source, changes)
    if scenario.terms.execution.eta is not None or scenario.terms.bank.model_fields_set:  # half a bank is a slip
        rules.require_bank(scenario)
    return scenario


def load_contract(source: Source, changes: Changes) -> Scenario:
    """For the company's work, which needs no part of `execution` or `bank`."""
    if isinstance(source, Scenario) and not (changes.overrides or changes.market):
        return source
    return _build(*_open(source), changes)


def with_bid(scenario: Scenario, name: str | None) -> Scenario:
    """As the named bid changes it, if one is named."""
    bids = {} if name is None else bids_of(scenario)
    if name is not None and name not in bids:
        listed = f"Name one of {', '.join(map(repr, bids))}." if bids else "List it there, or leave the bid out."
        raise scenario.origin.refusal(keys.BIDS, f"has no bid {name!r}. {listed}")
    return scenario if name is None else bids[name]


def bids_of(scenario: Scenario) -> dict[str, Scenario]:
    """The scenario as each of its bids changes it. A bid for another kind of contract inherits only what suits it."""
    bids = {}
    for name, changes in scenario.bids.items():
        place = ", ".join(filter(None, (scenario.origin.places.get(f"{keys.BIDS}.{name}"), f"bid {name!r}")))
        dropped = dict.fromkeys(kinds.left_behind(scenario, changes))
        bids[name] = _build(
            *_open(scenario), Changes((*dropped.items(), *changes.items(), (keys.BIDS, None))), place=place
        )
    return bids


def load_document(document: Mapping[str, object], file: str, dates: Dates, sessions: Dates) -> Scenario:
    """A scenario that is stored inside another file, with its schedule's dates if it has any."""
    return _build(Origin(file), document, Changes(), dates, sessions)


def revised(scenario: Scenario, section: str, **values: object) -> Scenario:
    """A scenario with other values, already valid alone, in a section that the schedule does not depend on."""
    changed = getattr(scenario.terms, section).model_copy(update=values)
    result = replace(scenario, terms=scenario.terms.model_copy(update={section: changed}), stored_volatility=None)
    rules.check(result, is_under_way=True)
    return result


def with_later_market(scenario: Scenario) -> Scenario:
    """For a market's file that is dated after the eve: its `spot` is the market's price, and the eve keeps its own."""
    if scenario.own_spot is None or scenario.terms.market.as_of_spot:
        return scenario
    market = scenario.terms.market.model_copy(
        update={"spot": scenario.own_spot, "as_of_spot": scenario.terms.market.spot}
    )
    return replace(scenario, terms=scenario.terms.model_copy(update={"market": market}))


def as_signed(scenario: Scenario) -> Scenario:
    """With the contract's percentages as the amounts that they are at its own spot."""
    terms = scenario.outline.settlement
    amounts = vars(terms) | {"initial_delivery": terms.initial_shares}
    relative = [key for key, value in vars(scenario.terms.contract).items() if isinstance(value, Relative)]
    return revised(scenario, "contract", **{key: amounts[key] for key in relative})


def moved(scenario: Scenario, start: date) -> Scenario:
    """A dated contract from another first day. Its day numbers move with it, and the market's dates stay."""
    schedule = starting_on(scenario.schedule, scenario.terms, scenario.origin, start)
    result = replace(scenario, schedule=schedule, stored_volatility=None)
    rules.check(result, is_under_way=True)
    return result


def _is_market_later(scenario: Scenario, is_under_way: bool) -> bool:
    """Than the eve. Without a date that can be placed, it is that of the evening that the command starts from."""
    as_of, schedule, live = scenario.terms.market.as_of, scenario.schedule, scenario.terms.live
    if as_of is None or (isinstance(as_of, date) and not schedule.dates):
        return is_under_way or bool(live and live.day and live.day not in schedule.sessions[:1])
    return schedule.years(as_of) > 0


def _imply_defaults(draft: Draft) -> tuple[str, ...]:
    """Fill in the defaults that depend on other keys, and name them."""
    implied = tuple(key for key in ("market.dynamics", "solver.shocks") if key not in draft.values)
    if any(f"market.{key}" in draft.values for key in rules.LOGNORMAL_KEYS) or any(
        key.startswith("contract.budget") for key in draft.values
    ):
        draft.values.setdefault("market.dynamics", "lognormal")
    if str(draft.values.get("market.dynamics")).strip().lower() == "lognormal":
        draft.values.setdefault("solver.shocks", "auto")
    return implied


def _place_files(draft: Draft) -> None:
    """The files that a scenario's own file names are found from its folder."""
    for key in ("live.prices", "live.trades"):
        if isinstance(path := draft.values.get(key), str) and path.strip():
            draft.values[key] = path if path.startswith("~") else Path(draft.origin.file).parent / path


def _build(
    origin: Origin,
    document: object,
    changes: Changes,
    dates: Dates = (),
    sessions: Dates = (),
    place: str = OVERRIDDEN,
) -> Scenario:
    draft = Draft(origin)
    draft.read(document)
    _place_files(draft)
    own_spot = changes.market.lay_over(draft) if changes.market else None
    has_markets_spot = changes.market is not None and "market.spot" in changes.market.values
    for key, value in changes.overrides:
        draft.override(key, value, place)
        if keys.resolve(key) == "market.spot":
            own_spot, has_markets_spot = None, False
    if assumptions := changes.assumptions_for(draft) if changes.assumptions_for else changes.assumptions:
        start = None
        with suppress(KeyError, ValueError):  # validation names a start that is no date
            start = parse_date(draft.values["contract.start"])
        for key, value in assumptions(start).items():
            draft.assume(key, value)
            if key == "market.spot" and has_markets_spot and own_spot is None:  # a later market's is not the eve's
                own_spot = value
    implied = _imply_defaults(draft)
    terms = _validate(draft)
    if changes.reads_live and terms.live and terms.live.prices:
        changes = replace(changes, is_under_way=True)
    schedule = make_schedule(terms, draft.origin, dates, sessions)
    scenario = Scenario(terms, schedule, draft.sweeps, draft.origin, draft.bids, implied)
    if own_spot is not None:
        scenario = replace(scenario, own_spot=parse(f"{origin.file}: market.spot", positive, own_spot))
        if _is_market_later(scenario, changes.is_under_way):
            scenario = with_later_market(scenario)
            scenario = replace(scenario, schedule=make_schedule(scenario.terms, draft.origin))
    rules.check(scenario, changes.is_under_way)
    return scenario


def parse_override(setting: str) -> tuple[str, object]:
    """The key and the value of `--set KEY=VALUE`."""
    key, equals, text = setting.partition("=")
    if not equals or not text.strip():
        raise InputError(f"--set {setting}: write KEY=VALUE, such as gamma=1e-7, or KEY=null to remove a key.")
    try:
        is_name = keys.resolve(key) == "name"
        return key, text if is_name else yaml_text.parse(text)
    except (ValueError, yaml_text.YamlError) as error:
        raise InputError(f"--set {key}: {error}") from None


def _open(source: Source) -> tuple[Origin, object]:
    if isinstance(source, Scenario):
        document = source.to_dict()
        for section, key in (path.split(".") for path in source.implied):
            del document[section][key]
        return source.origin, document
    if isinstance(source, Mapping):
        return Origin("scenario"), source
    if source is None:
        origin, text = Origin(BUILT_IN), reference_text()
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"scenario: a {type(source).__name__} is not one. Give a path, a mapping or a Scenario.")
    else:
        origin = Origin(files.display_name(source))
        text = files.decode(files.read_bytes(source, yaml_text.MAX_BYTES, "scenario"), origin.file)
    try:
        return origin, yaml_text.parse(text)
    except yaml_text.YamlError as error:
        raise origin.refusal(error.key, str(error), f"line {error.line}" if error.line else None) from None


def _validate(draft: Draft) -> Terms:
    try:
        return Terms.model_validate(draft.nested())
    except ValidationError as failure:
        problems = []
        for error in failure.errors():
            path = [str(part) for part in error["loc"] if part != keys.OWN_VALUE]
            missing = error["type"] == "missing"
            problem = f"is missing. Add {_EXAMPLES[path[-1]]}." if missing else str(error["ctx"]["error"])
            problems.append(str(draft.origin.refusal(".".join(path), problem)))
        raise InputError("\n".join(problems)) from None
