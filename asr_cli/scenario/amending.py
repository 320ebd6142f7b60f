"""A scenario as a notice changes it: amended keys, weighted days, and what a partial acceleration leaves."""

import datetime
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from asr_cli.errors import InputError
from asr_cli.scenario import keys, rules
from asr_cli.scenario.draft import Draft
from asr_cli.scenario.notices import Notice
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.schedule import make_schedule
from asr_cli.scenario.sections import Contract
from asr_cli.scenario.splitting import in_new_shares, times

_OF_THE_PAST = ("start", "calendar", "shares", "notional", "prepayment", "prepayment_date", "initial_delivery")
_SCALED = ("shares", "prepayment", "initial_delivery", "min_shares", "max_shares")


def refusal(scenario: Scenario, notice: Notice, fault: str) -> InputError:
    return scenario.origin.refusal(keys.NOTICES, f"the notice of {notice.date} {fault}")


@contextmanager
def _blamed_on(notice: Notice) -> Iterator[None]:
    """Name a notice in the refusal of some other key that it has made wrong."""
    try:
        yield
    except InputError as error:
        name = f"the notice of {notice.date}"
        raise InputError(f"{error}{'' if name in str(error) else f' This follows from {name}.'}") from None


def _contract(scenario: Scenario, notice: Notice, draft: Draft, ratio: float) -> Contract:
    """The amended contract. Each of the notice's shares is `ratio` of the scenario's."""
    old, names = scenario.terms.contract, set[str]()
    place = ", ".join(filter(None, (scenario.origin.places.get(keys.NOTICES), f"the notice of {notice.date}")))
    draft.read({"contract": scenario.to_dict()["contract"]})
    for key, value in notice.contract.items():
        try:
            path = keys.resolve(key, "contract")
        except ValueError as error:
            raise refusal(scenario, notice, f"cannot amend that: {error}") from None
        names.add(name := path.split(".")[1])
        if name in _OF_THE_PAST or (name == "budget" and not old.budget) or (name == "days" and not old.days):
            fix = "Amend `end`." if name == "days" else "Correct the contract itself, if it was wrong from the start."
            raise refusal(scenario, notice, f"amends `{name}`, which would rewrite the past. {fix}")
        draft.override(path, value, place)
    new = draft.validated(Contract, draft.nested()["contract"], "contract")
    if "excluded_dates" in names:
        excluded = dict.fromkeys((*(old.excluded_dates or ()), *(new.excluded_dates or ())))
        new = new.model_copy(update={"excluded_dates": tuple(excluded) or None})
    amended = {name: getattr(new, name) for name in names}
    return in_new_shares(old.model_copy(update=amended), ratio, amended)


def amended(scenario: Scenario, notice: Notice, ratio: float, past: int) -> Scenario:
    """The scenario with a notice's keys, once `past` days lie before its date, which it may not change."""
    draft, old = Draft(scenario.origin), scenario.schedule
    terms = scenario.terms.model_copy(update={"contract": _contract(scenario, notice, draft, ratio)})
    with _blamed_on(notice):
        new = make_schedule(terms, draft.origin)
    if new.days <= past or new.dates[:past] != old.dates[:past]:
        fix = "For a day that has passed, give `weights` of 0; for an early end, `live.ended`."
        raise refusal(scenario, notice, f"changes the averaging days before its date. {fix}")
    if new.hedge_days != old.hedge_days and min(new.hedge_days, old.hedge_days) <= past:
        raise refusal(scenario, notice, "changes a hedge period that is over by then. Amend the bounds instead.")
    schedule = replace(new, day_numbers=old.day_numbers, weights=old.weights)
    result = replace(scenario, terms=terms, schedule=schedule, origin=draft.origin, stored_volatility=None)
    with _blamed_on(notice):
        rules.check(result, is_under_way=True)
    return result


def weighted(scenario: Scenario, notice: Notice, numbers: Mapping[datetime.date, int]) -> Scenario:
    """The scenario with a notice's weights. `numbers` has each averaging day's. No average may end with a lost day."""
    schedule = scenario.schedule
    for day in (day for day in (*notice.weights, *notice.fixings) if day not in numbers):
        raise refusal(scenario, notice, f"speaks of {day}, which is no averaging day of the contract. Correct it.")
    weights = dict(schedule.weights) | {numbers[day]: weight for day, weight in notice.weights.items()}
    lost = {day for day, weight in weights.items() if not weight}
    if schedule.days in lost:
        raise refusal(scenario, notice, "leaves the last averaging day no weight. Amend `end` in it too, or `days`.")
    if schedule.hedge_days and lost >= set(range(1, schedule.hedge_days + 1)):
        raise refusal(scenario, notice, "leaves the hedge period no weight. Amend `hedge_period` in it too.")
    schedule = replace(schedule, weights=tuple(sorted(weights.items())), early_days=schedule.early_days - lost)
    return replace(scenario, schedule=schedule)


def scaled(scenario: Scenario, part: float) -> Scenario:
    """A part of an ASR: its size, its prepayment, its initial shares and its bounds on the shares, at the same γ."""
    terms, contract = scenario.terms, scenario.terms.contract
    smaller = {key: times(getattr(contract, key), part) for key in _SCALED}
    if contract.notional:
        smaller["notional"] = contract.notional.model_copy(
            update={key: times(each, part) for key, each in vars(contract.notional).items()}
        )
    bank = terms.bank.model_copy(update={"relative_gamma": times(terms.bank.relative_gamma, part)})
    return replace(
        scenario, terms=terms.model_copy(update={"contract": contract.model_copy(update=smaller), "bank": bank})
    )
