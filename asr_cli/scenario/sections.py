"""The sections of a scenario file, and what each key accepts on its own."""

import re
from collections.abc import Callable
from datetime import date
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator

from asr_cli.dates import parse_date
from asr_cli.scenario import values

MAX_DAYS = 756
MAX_INVENTORY_STEPS = 20_000


def _each(parse: Callable[[object], Any], items: list[object] | tuple[object, ...]) -> tuple[Any, ...]:
    parsed = []
    for position, item in enumerate(items, start=1):
        try:
            parsed.append(parse(item))
        except ValueError as error:
            raise ValueError(f"item {position}: {error}") from None
    return tuple(parsed)


def _volume(value: object) -> float | tuple[float, ...]:
    return _each(values.share_count, value) if isinstance(value, list | tuple) else values.share_count(value)


_day_number = values.whole_number(MAX_DAYS)


def _day(value: object) -> int | date:
    return (
        parse_date(value) if re.search(r"\d[-/. ]\w+[-/., ]+\d|[a-zA-Z]{3}|\d{8}", str(value)) else _day_number(value)
    )


def _dates(value: object) -> tuple[date, ...]:
    return _each(parse_date, value if isinstance(value, list | tuple) else [value])


def _plain(value: object) -> object:
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.isoformat() if isinstance(value, date) else value


def _days(value: object) -> tuple[int | date, ...]:
    if isinstance(value, list | tuple):
        return _each(_day, value)
    raise ValueError(f"{values.shown(value)} is not understood. Write {{first: 22}}, a list of days, or [] for none.")


def _forbidden(value: object) -> bool:
    if str(value).strip().lower() != "forbidden":
        raise ValueError(
            f"{values.shown(value)} is not understood. "
            "Write forbidden, {linear: 0.02, quadratic: 1e-7} or {unwind_at: 25%}."
        )
    return True


_AS_PERCENT = PlainSerializer(values.as_percent)
_AS_PLAIN_DATA = PlainSerializer(_plain)

Text = Annotated[str, PlainValidator(values.text)]
Positive = Annotated[float, PlainValidator(values.positive)]
NonNegative = Annotated[float, PlainValidator(values.non_negative)]
Participation = Annotated[float, PlainValidator(values.rate(1, 1000)), _AS_PERCENT]
Day = Annotated[int | date, PlainValidator(_day), _AS_PLAIN_DATA]
Date = Annotated[date, PlainValidator(parse_date), _AS_PLAIN_DATA]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class EarlyDelivery(Section):
    """A range of days, or a list. A field named `value` holds what is written directly under the section's key."""

    value: Annotated[tuple[int | date, ...], PlainValidator(_days), _AS_PLAIN_DATA] | None = None
    first: Day | None = None
    last: Day | None = None


class Contract(Section):
    shares: Annotated[float, PlainValidator(values.share_count)] | None = None
    notional: Annotated[float, PlainValidator(values.amount)] | None = None
    days: Annotated[int, PlainValidator(_day_number)] | None = None
    start: Date | None = None
    end: Date | None = None
    calendar: Annotated[str, PlainValidator(lambda value: values.text(value).upper())] | None = None
    excluded_dates: Annotated[tuple[date, ...], PlainValidator(_dates), _AS_PLAIN_DATA] | None = None
    early_delivery: EarlyDelivery
    discount: Annotated[float, PlainValidator(values.marked_rate), _AS_PERCENT] = 0.0
    discount_per_share: Annotated[float, PlainValidator(values.number)] = 0.0
    floor: Positive | None = None
    cap: Positive | None = None


class Market(Section):
    spot: Positive
    sigma: Positive | None = None
    volatility: Annotated[float, PlainValidator(values.rate(2, 20)), _AS_PERCENT] | None = None
    volume: Annotated[float | tuple[float, ...], PlainValidator(_volume), _AS_PLAIN_DATA]
    dynamics: Annotated[str, PlainValidator(values.one_of("normal", "lognormal"))] = "normal"


class TerminalPenalty(Section):
    value: Annotated[bool, PlainValidator(_forbidden), PlainSerializer(lambda _: "forbidden")] | None = None
    linear: NonNegative | None = None
    quadratic: NonNegative | None = None
    unwind_at: Participation | None = None


class PermanentImpact(Section):
    k: NonNegative
    alpha: Annotated[float, PlainValidator(values.up_to(1))] = 1.0


class Execution(Section):
    eta: NonNegative
    phi: Annotated[float, PlainValidator(values.up_to(5))] = 0.75
    psi: NonNegative = 0.0
    buy_only: Annotated[bool, PlainValidator(values.truth)] = False
    max_participation: Participation | None = None
    terminal_penalty: TerminalPenalty | None = None
    permanent_impact: PermanentImpact | None = None


class Bank(Section):
    gamma: NonNegative


class Solver(Section):
    method: Annotated[str, PlainValidator(values.one_of("grid", "tree"))] = "grid"
    shocks: Annotated[str, PlainValidator(values.one_of("pentanomial", "binomial", "gaussian"))] = "pentanomial"
    inventory_steps: Annotated[int, PlainValidator(values.whole_number(MAX_INVENTORY_STEPS))] | None = None
    tolerance_bp: Annotated[float, PlainValidator(values.up_to(1000))] | None = None


class Terms(Section):
    """Every section, each valid on its own."""

    name: Text | None = None
    currency: Text | None = None
    contract: Contract
    market: Market
    execution: Execution
    bank: Bank
    solver: Solver
