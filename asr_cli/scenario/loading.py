"""From a file, a mapping or another scenario to a valid Scenario."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

from pydantic import ValidationError

from asr_cli import files
from asr_cli.dates import parse_date
from asr_cli.errors import InputError
from asr_cli.scenario import keys, rules, yaml_text
from asr_cli.scenario.draft import Draft, Origin
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.schedule import Dates, make_schedule, starting_on
from asr_cli.scenario.sections import Terms
from asr_cli.scenario.values import Relative

BUILT_IN = "built-in Total SA reference"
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


def load_scenario(source: Source = None, overrides: Overrides = ()) -> Scenario:
    """Read and validate a scenario.

    `source` is a YAML file, `-` for standard input, a mapping shaped like such a file, another scenario, or None for
    the built-in Total SA reference. `overrides` maps keys to new values, as `--set` does; None removes a key.
    Raises InputError.
    """
    scenario = load_contract(source, overrides)
    if scenario.terms.execution.eta is not None or scenario.terms.bank.model_fields_set:  # half a bank is a slip
        rules.require_bank(scenario)
    return scenario


def load_contract(source: Source = None, overrides: Overrides = (), assumptions: Assumptions | None = None) -> Scenario:
    """The same for the company's work, which needs no part of `execution` or `bank`.

    `assumptions` gives values for keys that may be left out, from the contract's first day if it has a date.
    """
    try:
        changes = [
            (str(key), value)
            for key, value in (overrides.items() if isinstance(overrides, Mapping) else overrides or ())
        ]
    except (TypeError, ValueError):
        raise InputError("overrides: is not a mapping. Give one such as {'gamma': 1e-7}.") from None
    if isinstance(source, Scenario) and not changes:
        return source
    return _build(*_open(source), changes, assumptions=assumptions)


def with_bid(scenario: Scenario, name: str | None) -> Scenario:
    """As the named bid changes it, if one is named."""
    bids = {} if name is None else bids_of(scenario)
    if name is not None and name not in bids:
        listed = f"Name one of {', '.join(map(repr, bids))}." if bids else "List it there, or leave the bid out."
        raise scenario.origin.refusal(keys.BIDS, f"has no bid {name!r}. {listed}")
    return scenario if name is None else bids[name]


def bids_of(scenario: Scenario) -> dict[str, Scenario]:
    """The scenario as each of its bids changes it."""
    bids = {}
    for name, changes in scenario.bids.items():
        place = ", ".join(filter(None, (scenario.origin.places.get(f"{keys.BIDS}.{name}"), f"bid {name!r}")))
        bids[name] = _build(*_open(scenario), [*changes.items(), (keys.BIDS, None)], place=place)
    return bids


def load_document(document: Mapping[str, object], file: str, dates: Dates, sessions: Dates) -> Scenario:
    """A scenario that is stored inside another file, with its schedule's dates if it has any."""
    return _build(Origin(file), document, (), dates, sessions)


def revised(scenario: Scenario, section: str, **values: object) -> Scenario:
    """A scenario with other values, already valid alone, in a section that the schedule does not depend on."""
    changed = getattr(scenario.terms, section).model_copy(update=values)
    result = replace(scenario, terms=scenario.terms.model_copy(update={section: changed}))
    rules.check(result)
    return result


def as_signed(scenario: Scenario) -> Scenario:
    """With the contract's percentages as the amounts that they are at its own spot."""
    terms = scenario.problem.settlement
    amounts = vars(terms) | {"initial_delivery": terms.initial_shares}
    relative = [key for key, value in vars(scenario.terms.contract).items() if isinstance(value, Relative)]
    return revised(scenario, "contract", **{key: amounts[key] for key in relative})


def moved(scenario: Scenario, start: date) -> Scenario:
    """A dated contract from another first day. Its day numbers move with it, and the market's dates stay."""
    result = replace(scenario, schedule=starting_on(scenario.schedule, scenario.terms, scenario.origin, start))
    rules.check(result)
    return result


def _build(
    origin: Origin,
    document: object,
    changes: Iterable[tuple[str, object]],
    dates: Dates = (),
    sessions: Dates = (),
    place: str = "as overridden",
    assumptions: Assumptions | None = None,
) -> Scenario:
    draft = Draft(origin)
    draft.read(document)
    for key, value in changes:
        draft.override(key, value, place)
    if assumptions:
        start = None
        with suppress(KeyError, ValueError):  # validation names a start that is no date
            start = parse_date(draft.values["contract.start"])
        for key, value in assumptions(start).items():
            draft.assume(key, value)
    implies_dynamics = "market.dynamics" not in draft.values
    if implies_dynamics and any(f"market.{key}" in draft.values for key in rules.CARRY_KEYS):
        draft.values["market.dynamics"] = "lognormal"
    terms = _validate(draft)
    schedule = make_schedule(terms, draft.origin, dates, sessions)
    scenario = Scenario(terms, schedule, draft.sweeps, draft.origin, draft.bids, implies_dynamics)
    rules.check(scenario)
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
        if source.implies_dynamics:
            del document["market"]["dynamics"]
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
