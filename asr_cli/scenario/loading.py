"""From a file, a mapping or another scenario to a valid Scenario."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from asr_cli import inputs
from asr_cli.dates import parse_date
from asr_cli.errors import InputError, parse, some_of
from asr_cli.scenario import keys, rules, yaml_text
from asr_cli.scenario.draft import OVERRIDDEN, Draft, Origin
from asr_cli.scenario.kinds.choice import implies_lognormal, left_behind
from asr_cli.scenario.market_file import LISTS, MarketFile, in_folder, is_market_name, read_markets
from asr_cli.scenario.market_history import in_force, with_markets
from asr_cli.scenario.markets import LOGNORMAL_KEYS, Markets
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.schedule import Dates, make_schedule, starting_on
from asr_cli.scenario.sections import FILE_KEYS, MarketTerms, Terms, file_paths
from asr_cli.scenario.sources import Document, read_document

Source = Document | Scenario
Overrides = Mapping[str, object] | Iterable[tuple[str, object]]


def load_scenario(
    source: Source = None,
    overrides: Overrides = (),
    *,
    market: Source | Sequence[Source] = None,
    bid: str | None = None,
) -> Scenario:
    """Read and validate a scenario.

    `source` is a YAML file, `-` for standard input, a mapping shaped like such a file, another scenario, or None for
    the built-in Total SA reference. `overrides` maps keys to new values, as `--set` does; None removes a key. `market`
    is a second source, a folder or a list of those, whose `market` keys go over the first's, as with `--market`.
    `bid` names the one of the file's `bids` whose terms are wanted. Raises InputError.
    """
    return load_deal(source, Changes.of(overrides, market, bid))


@dataclass(frozen=True)
class Changes:
    """What a command does to a scenario as it is read.

    `assumptions` gives values for keys that may be left out, from the draft and the contract's first day. A deal that
    `is_under_way` will get its evening from a price file. With `reads_live`, so will one that names its own.
    """

    overrides: tuple[tuple[str, object], ...] = ()
    markets: tuple[MarketFile, ...] = ()
    bid: str | None = None
    assumptions: Callable[[Draft, date | None], Mapping[str, object]] | None = None
    is_under_way: bool = False
    reads_live: bool = False

    @classmethod
    def of(
        cls, overrides: Overrides = (), market: Source | Sequence[Source] = None, bid: str | None = None
    ) -> "Changes":
        try:
            pairs = overrides.items() if isinstance(overrides, Mapping) else overrides or ()
            changes = tuple((str(key), value) for key, value in pairs)
        except (TypeError, ValueError):
            raise InputError("overrides: is not a mapping. Give one such as {'gamma': 1e-7}.") from None
        sources: Any = market if isinstance(market, list | tuple) else [] if market is None else [market]
        documents = [_written(each) if isinstance(each, Scenario) else each for each in sources]
        markets = tuple(file for each in documents for file in read_markets(each))
        for file in (file for file in markets if file.is_named and file.origin.path):
            unused = f"{file.origin.file} is a market of {file.owner}, and serves no deal here. Check its `ticker`."
            inputs.current().expect(file.origin.path, unused)
        return cls(changes, markets, bid)


def load_deal(source: Source, changes: Changes) -> Scenario:
    """A scenario for the bank's work. One that gives half of the bank's keys is refused."""
    scenario = load_contract(source, changes)
    if scenario.terms.execution.has_cost or scenario.terms.bank.model_fields_set:  # half a bank is a slip
        rules.require_bank(scenario)
    return scenario


def load_contract(source: Source, changes: Changes) -> Scenario:
    """A scenario for the company's work, which needs no part of `execution` or `bank`."""
    if isinstance(source, Scenario) and not (changes.overrides or changes.markets):
        scenario = source
    else:
        scenario = _build(*_open(source), changes)
    if changes.bid is not None:
        scenario = _with_bid(remembered(scenario), changes.bid, changes)
        inputs.current().scenarios[scenario.name] = scenario
    return remembered(scenario)


def remembered(scenario: Scenario) -> Scenario:
    """The scenario, once it and its files are among the command's inputs."""
    inputs.current().protect(*scenario.paths)
    inputs.remember(scenario)
    inputs.current().scenarios.setdefault(scenario.name, scenario)
    own, years = scenario.markets.own.values, scenario.schedule.years
    for key in (key for key in LISTS if own.get(key)):
        if past := [day for day, _ in own[key].entries if scenario.schedule.knows(day) and years(day) <= 0]:
            inputs.current().set_aside(scenario.origin.file, [f"the `{key}` of {some_of(past)}, before the deal"])
    return scenario


def _with_bid(scenario: Scenario, name: str, changes: Changes) -> Scenario:
    """The scenario as a bid changes it. One for another kind of contract inherits only what suits it.

    The overrides go over the bid, as they do over the file.
    """
    if name not in scenario.bids:
        listed = ", ".join(map(repr, scenario.bids))
        fix = f"Name one of {listed}." if listed else "List it there, or leave the bid out."
        raise scenario.origin.refusal(keys.BIDS, f"has no bid {name!r}. {fix}")
    bid, place = scenario.bids[name], scenario.origin.places.get(f"{keys.BIDS}.{name}")
    touched = {path for key in bid for path in (key, *keys.alternatives(key))}
    again = [each for each in changes.overrides if any(_overlap(keys.resolve(each[0]), key) for key in touched)]
    overrides = (*dict.fromkeys(left_behind(scenario, bid)).items(), *bid.items(), *again, (keys.BIDS, None))
    of_bid = Changes(overrides, is_under_way=changes.is_under_way, reads_live=changes.reads_live)
    return _build(*_open(scenario), of_bid, place=", ".join(filter(None, (place, f"bid {name!r}"))))


def _overlap(one: str, other: str) -> bool:
    return f"{one}.".startswith(f"{other}.") or f"{other}.".startswith(f"{one}.")


def bids_of(scenario: Scenario) -> dict[str, Scenario]:
    """The scenario as each of its bids changes it."""
    return {name: _with_bid(scenario, name, Changes()) for name in scenario.bids}


def load_document(document: Mapping[str, object], file: str, dates: Dates, sessions: Dates) -> Scenario:
    """A scenario that is stored inside another file, with its schedule's dates if it has any."""
    return _build(Origin(file), document, None, Changes(), dates, sessions)


def revised(scenario: Scenario, section: str, **values: object) -> Scenario:
    """A scenario with other values, already valid alone, in a section that the schedule does not depend on."""
    changed = getattr(scenario.terms, section).model_copy(update=values)
    result = replace(scenario, terms=scenario.terms.model_copy(update={section: changed}), stored_volatility=None)
    rules.check(result, is_under_way=True)
    return result


def as_signed(scenario: Scenario) -> Scenario:
    """The scenario with the contract's percentages as the amounts that they are at its own spot."""
    problem, terms = scenario.rough_problem, scenario.rough_problem.settlement
    amounts = vars(terms) | {"initial_delivery": terms.initial_shares, "termination_price": problem.termination_price}
    return revised(scenario, "contract", **{key: amounts[key] for key in scenario.parts_of_spot})


def moved(scenario: Scenario, start: date) -> Scenario:
    """A dated contract from another first day. Its day numbers move with it, and the market's dates stay."""
    schedule = starting_on(scenario.schedule, scenario.terms, scenario.origin, start)
    result = replace(scenario, schedule=schedule, stored_volatility=None)
    rules.check(result, is_under_way=True)
    return in_force(result, 0)


def _imply_defaults(draft: Draft) -> tuple[str, ...]:
    """Fill in the defaults that depend on other keys, and name them."""
    given = {key.removesuffix(".table") for key in draft.values}
    implied = tuple(key for key in ("market.dynamics", "solver.shocks") if key not in given)
    if any(f"market.{key}" in draft.values for key in LOGNORMAL_KEYS) or implies_lognormal(draft.values):
        draft.values.setdefault("market.dynamics", "lognormal")
    if str(draft.values.get("market.dynamics")).strip().lower() == "lognormal" and "solver.shocks" in implied:
        draft.values["solver.shocks"] = "auto"
    return implied


def _find_files(draft: Draft) -> None:
    """Find the files that a scenario names from its own folder. They stay protected even if --set drops them."""

    def found(path: object) -> object:
        if isinstance(path, list | tuple):
            return list(map(found, path))
        is_relative = isinstance(path, str) and path.strip() and not path.startswith("~")
        return Path(draft.origin.file).parent / str(path) if is_relative else path

    for key in draft.values.keys() & {f"live.{key}" for key in FILE_KEYS}:
        draft.values[key] = found(draft.values[key])
    named = (terms.get(f"live.{key}", []) for terms in (draft.values, *draft.bids.values()) for key in FILE_KEYS)
    for each in named:
        with suppress(ValueError):  # validation names a path that is none
            for path in map(Path, file_paths(each)):
                inputs.current().protect(*filter(is_market_name, in_folder(path)) if os.path.isdir(path) else [path])  # noqa: PTH112


def _market_files(draft: Draft, changes: Changes, inherited: Markets | None) -> list[MarketFile]:
    """The market files under `live.markets`, then those of the command."""
    paths = parse(draft.origin.where("live.markets"), file_paths, draft.values.get("live.markets", []))
    listed = [file for path in paths for file in read_markets(path, is_listed=True)]
    earlier = [*inherited.files, *inherited.passed_over, *inherited.fixed] if inherited else []
    return [*listed, *(file for file in earlier if not file.is_listed), *changes.markets]


def _lend(draft: Draft, markets: Sequence[MarketFile], inherited: Markets | None) -> tuple[str, ...]:
    """Fill in a missing spot or volume from the share's earliest market, and name the keys so filled."""
    ticker, currency = (str(draft.values.get(key, "")) for key in ("ticker", "currency"))
    serving = [file for file in markets if file.serves(ticker, currency)]
    serving.sort(key=lambda file: (isinstance(file.as_of, date), file.as_of or 0))
    lent = [key for key in (inherited.lent if inherited else ()) if draft.origin.is_assumed(f"market.{key}")]
    for key in (key for key in ("spot", "volume") if f"market.{key}" not in draft.values):
        if file := next((file for file in serving if file.values.get(key)), None):
            draft.assume(f"market.{key}", file.values[key])
            lent.append(key)
    return tuple(lent)


def _settings(terms: Terms, origin: Origin, changes: Changes) -> MarketFile:
    """The market's keys that the overrides name."""
    paths = {keys.resolve(key) for key, _ in changes.overrides}
    named = {key: value for key, value in vars(terms.market).items() if {"market", f"market.{key}"} & paths}
    return MarketFile(named, Origin("", origin.places))


def _build(
    origin: Origin,
    document: object,
    inherited: Markets | None,
    changes: Changes,
    dates: Dates = (),
    sessions: Dates = (),
    place: str = OVERRIDDEN,
) -> Scenario:
    draft = Draft(origin)
    draft.read(document)
    _find_files(draft)
    for key, value in changes.overrides:
        draft.override(key, value, place)
    if changes.assumptions:
        start = None
        with suppress(KeyError, ValueError):  # validation names a start that is no date
            start = parse_date(draft.values["contract.start"])
        for key, value in changes.assumptions(draft, start).items():
            draft.assume(key, value)
    markets = _market_files(draft, changes, inherited)
    lent = _lend(draft, markets, inherited)
    implied = _imply_defaults(draft)
    terms = draft.validated(Terms, draft.nested())
    is_under_way = changes.is_under_way or bool(changes.reads_live and terms.live and terms.live.prices)
    schedule = make_schedule(terms, draft.origin, dates, sessions)
    scenario = Scenario(terms, schedule, draft.sweeps, draft.origin, draft.bids, implied)
    scenario = replace(scenario, says_no_dividend="market.dividends" in draft.emptied)
    if markets:
        scenario = with_markets(scenario, markets, _settings(terms, draft.origin, changes), lent, is_under_way)
    rules.check(scenario, is_under_way)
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


def _written(scenario: Scenario) -> dict[str, object]:
    """A scenario as plain data, without the defaults that other keys chose."""
    document = scenario.to_dict()
    for section, key in (path.split(".") for path in scenario.implied):
        del document[section][key]
    return document


def _open(source: Source) -> tuple[Origin, object, Markets | None]:
    """A source's origin and document. A Scenario's document has its own market, and its other markets come apart."""
    if not isinstance(source, Scenario):
        return *read_document(source), None
    own = source.markets.own
    terms = source.terms.model_copy(update={"market": MarketTerms.model_construct(**own.values)})
    return own.origin, _written(replace(source, terms=terms)), source.given_markets
