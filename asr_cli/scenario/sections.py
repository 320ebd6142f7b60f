"""The sections of a scenario file, and what each key accepts on its own."""

import os
import re
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator

from asr_cli.dates import parse_date
from asr_cli.scenario import points, values
from asr_cli.scenario.notices import Notice, read_notices
from asr_cli.scenario.points import Points
from asr_cli.scenario.values import ByDay, Relative, Smile, Surface

MAX_DAYS = 756
MAX_INVENTORY_STEPS = 20_000
_LAST_CURVE_DAY = 15_000
STATE_KEYS = ("day", "price", "spot", "average")  # of `live`; a price file gives them
FILE_KEYS = ("prices", "trades", "markets", "hedges")  # of `live`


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


def _date_or(number: Callable[[object], int], value: object) -> int | date:
    return parse_date(value) if re.search(r"\d[-/. ]\w+[-/., ]+\d|[a-zA-Z]{3}|\d{8}", str(value)) else number(value)


def _day(value: object) -> int | date:
    return _date_or(_day_number, value)


def _evening(value: object) -> int | date:
    return _date_or(values.whole_number(MAX_DAYS, lowest=0), value)


def _by_day(parse: Callable[[object], Any], example: str, or_flat: bool = False) -> Callable[[object], float | ByDay]:
    """A parser for a mapping from dates or day numbers, and with `or_flat` for a single value too."""

    def read(value: object) -> float | ByDay:
        if not isinstance(value, dict):
            if or_flat and not isinstance(value, list | tuple):
                return parse(value)
            raise ValueError(f"{values.shown(value)} is not given by day. Write dates or day numbers, as in {example}.")
        entries: dict[int | date, float] = {}
        for key, item in value.items():
            if item is None:
                raise ValueError(
                    f"{values.shown(key)} has no value. Write {example}, with a space after each colon and no comma "
                    "inside a number."
                )
            day = _date_or(values.whole_number(_LAST_CURVE_DAY), key)
            if day in entries:
                raise ValueError(f"{day} is given twice. Keep one of the two.")
            try:
                entries[day] = parse(item)
            except ValueError as error:
                raise ValueError(f"at {day}: {error}") from None
        return ByDay(tuple(entries.items()))

    return read


_one_volatility = values.rate(2, 20)


def _smile(value: object) -> Smile:
    """One expiry's volatilities by strike. A single number is the quote at the money."""
    quotes: dict[float | Relative, float] = {}
    for key, quote in (value if isinstance(value, dict) else {"100%": value}).items():
        strike = values.or_relative(values.positive)(key)
        if strike in quotes or quote is None:
            raise ValueError(f"the strike {key} needs exactly one volatility. Write {{90%: 33%, 100%: 30%}}.")
        quotes[strike] = _one_volatility(quote)
    if not quotes:
        raise ValueError("has no quote. Write {90%: 33%, 100%: 30%}, or remove the expiry.")
    return tuple(quotes.items())


def _implied_volatility(value: object) -> float | ByDay | Surface:
    example = "{2027-03-19: 31%} or {2027-03-19: {90%: 33%, 100%: 30%}}"
    if isinstance(value, dict) and any(isinstance(each, dict) for each in value.values()):
        smiles: Any = _by_day(_smile, example)(value)
        return Surface(smiles.entries)
    return _by_day(_one_volatility, example, or_flat=True)(value)


def _sigma(value: object) -> float:
    if "%" in str(value):
        raise ValueError(f"{values.shown(value)} is a rate, and this key is in currency. For a rate, use `volatility`.")
    return values.positive(value)


def _lookback(value: object) -> int:
    try:
        return int(values.truth(1 if value == 1 else 0 if value == 0 else value))
    except ValueError:
        raise ValueError(f"{values.shown(value)} is not supported. Write 1 for a one-day lookback, or 0.") from None


def _fixing_dates(value: object) -> tuple[date, ...]:
    if isinstance(value, list | tuple) and value:
        return _dates(value)
    raise ValueError(f"{values.shown(value)} is not understood. Write {{every: 2}}, or a list of dates.")


def _dates(value: object) -> tuple[date, ...]:
    return _each(parse_date, value if isinstance(value, list | tuple) else [value])


def _percent(value: float | ByDay | Surface) -> object:
    if isinstance(value, Surface):
        return {
            as_data(day): {str(as_data(at)): _percent(quote) for at, quote in smile} for day, smile in value.entries
        }
    if isinstance(value, ByDay):
        return {as_data(day): _percent(item) for day, item in value.entries}
    return values.as_percent(value)


def as_data(value: object) -> object:
    if isinstance(value, Relative):
        return values.as_percent(value.fraction)
    if isinstance(value, ByDay):
        return {as_data(day): item for day, item in value.entries}
    if isinstance(value, Points | Notice):
        return value.as_data()
    if isinstance(value, tuple):
        return [as_data(item) for item in value]
    return value.isoformat() if isinstance(value, date) else value


def _days(value: object) -> tuple[int | date, ...]:
    if isinstance(value, list | tuple):
        return _each(_day, value)
    raise ValueError(f"{values.shown(value)} is not understood. Write {{first: 22}}, a list of days, or [] for none.")


def file_path(value: object) -> str:
    """A file's path, made absolute so that it means the same wherever the scenario goes."""
    if not isinstance(value, str | os.PathLike) or not str(value).strip() or "\0" in str(value):
        raise ValueError(f"{values.shown(value)} is not a file's path. Write one such as prices.csv.")
    try:
        return str(Path(value).expanduser().absolute())
    except RuntimeError:
        raise ValueError(f"{values.shown(value)} is in no known home folder. Write the path in full.") from None


def file_paths(value: object) -> tuple[str, ...]:
    return _each(file_path, value) if isinstance(value, list | tuple) else (file_path(value),)


def _forbidden(value: object) -> bool:
    if str(value).strip().lower() != "forbidden":
        raise ValueError(
            f"{values.shown(value)} is not understood. "
            "Write forbidden, {linear: 0.02, quadratic: 1e-7} or {unwind_at: 25%}."
        )
    return True


_AS_PERCENT = PlainSerializer(_percent)
_AS_PLAIN_DATA = PlainSerializer(as_data)

Text = Annotated[str, PlainValidator(values.text)]
File = Annotated[str, PlainValidator(file_path)]
Positive = Annotated[float, PlainValidator(values.positive)]
NonNegative = Annotated[float, PlainValidator(values.non_negative)]
Bound = Annotated[float | Relative, PlainValidator(values.or_relative(values.positive)), _AS_PLAIN_DATA]
ShareBound = Annotated[float | Relative, PlainValidator(values.or_relative(values.share_count)), _AS_PLAIN_DATA]
Cost = Annotated[float | Relative, PlainValidator(values.or_relative(values.non_negative)), _AS_PLAIN_DATA]
Prepayment = Annotated[float | Relative, PlainValidator(values.or_relative(values.amount_or_zero)), _AS_PLAIN_DATA]
Initial = Annotated[float | Relative, PlainValidator(values.or_relative(values.share_count_or_zero)), _AS_PLAIN_DATA]
_volatility = _by_day(_one_volatility, "{21: 30%, 63: 23%}", or_flat=True)
_rate = _by_day(values.interest_rate, "{63: 4%, 126: 3.8%}", or_flat=True)
_events = _by_day(values.signed_rate(0.5, 0, 1), "{2027-04-28: 5%}")
_dividends = _by_day(values.non_negative, "{2027-02-19: 0.90}")
_forwards = _by_day(values.positive, "{2027-08-20: 152.31}")
Participation = Annotated[float, PlainValidator(values.rate(1, 1000)), _AS_PERCENT]
Day = Annotated[int | date, PlainValidator(_day), _AS_PLAIN_DATA]
Evening = Annotated[int | date, PlainValidator(_evening), _AS_PLAIN_DATA]
Truth = Annotated[bool, PlainValidator(values.truth)]
Date = Annotated[date, PlainValidator(parse_date), _AS_PLAIN_DATA]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class EarlyDelivery(Section):
    """The days of early delivery, as a range or a list.

    A field named `value` holds what is written directly under the section's key.
    """

    value: Annotated[tuple[int | date, ...], PlainValidator(_days), _AS_PLAIN_DATA] | None = None
    first: Day | None = None
    last: Day | None = None


class FixingDates(Section):
    value: Annotated[tuple[date, ...], PlainValidator(_fixing_dates), _AS_PLAIN_DATA] | None = None
    every: Annotated[int, PlainValidator(values.whole_number(MAX_DAYS))] | None = None


Money = Annotated[float, PlainValidator(values.amount)]
Share = Annotated[float, PlainValidator(values.signed_rate(1, 0, 1)), _AS_PERCENT]


class Amount(Section):
    """One amount of money, or a range within which the bank chooses."""

    value: Money | None = None
    min: Money | None = None
    max: Money | None = None

    @property
    def least(self) -> float:
        return self.value or self.min or 0.0

    @property
    def most(self) -> float:
        return self.value or self.max or 0.0


class Fee(Section):
    gain: Share | None = None
    loss: Share | None = None


SIZE_KEYS = ("shares", "notional", "budget")


class Contract(Section):
    shares: Annotated[float, PlainValidator(values.share_count)] | None = None
    notional: Amount | None = None
    budget: Amount | None = None
    fee: Fee | None = None
    days: Annotated[int, PlainValidator(_day_number)] | None = None
    start: Date | None = None
    end: Date | None = None
    calendar: Annotated[str, PlainValidator(values.code)] | None = None
    excluded_dates: Annotated[tuple[date, ...], PlainValidator(_dates), _AS_PLAIN_DATA] | None = None
    fixing_dates: FixingDates | None = None
    early_delivery: EarlyDelivery
    discount: Annotated[float, PlainValidator(values.marked_rate), _AS_PERCENT] = 0.0
    discount_per_share: Annotated[float, PlainValidator(values.number)] = 0.0
    floor: Bound | None = None
    cap: Bound | None = None
    min_shares: ShareBound | None = None
    max_shares: ShareBound | None = None
    lookback: Annotated[int, PlainValidator(_lookback)] | None = None
    prepayment: Prepayment | None = None
    initial_delivery: Initial | None = None
    termination_price: Bound | None = None
    hedge_period: Evening | None = None
    prepayment_date: Evening | None = None

    @property
    def amount(self) -> Amount | None:
        """The notional or the budget of a contract in money; None for one in shares."""
        return self.notional or self.budget

    @property
    def size_key(self) -> str:
        """The key of SIZE_KEYS that is given; `shares` if none is."""
        return next((key for key in SIZE_KEYS if getattr(self, key)), "shares")


class MarketTerms(Section):
    spot: Positive
    sigma: Annotated[float, PlainValidator(_sigma)] | None = None
    volatility: Annotated[float | ByDay, PlainValidator(_volatility), _AS_PERCENT] | None = None
    volume: Annotated[float | tuple[float, ...], PlainValidator(_volume), _AS_PLAIN_DATA]
    dynamics: Annotated[str, PlainValidator(values.one_of("normal", "lognormal"))] = "normal"
    events: Annotated[ByDay, PlainValidator(_events), _AS_PERCENT] | None = None
    rate: Annotated[float | ByDay, PlainValidator(_rate), _AS_PERCENT] | None = None
    borrow: Annotated[float, PlainValidator(values.signed_rate(0.1, -0.5, 2)), _AS_PERCENT] | None = None
    dividends: Annotated[ByDay, PlainValidator(_dividends), _AS_PLAIN_DATA] | None = None
    implied_volatility: Annotated[float | ByDay | Surface, PlainValidator(_implied_volatility), _AS_PERCENT] | None = (
        None
    )
    skew: Annotated[float, PlainValidator(values.signed_rate(0.3, -0.5, 0.5)), _AS_PERCENT] | None = None
    as_of: Evening | None = None
    as_of_spot: Positive | None = None
    volatility_as_of: Evening | None = None  # these three where they were read before `as_of`
    volatility_spot: Positive | None = None
    rate_as_of: Evening | None = None
    includes_events: Truth | None = None  # whether `volatility` is of returns that include results days
    forwards: Annotated[ByDay, PlainValidator(_forwards), _AS_PLAIN_DATA] | None = None  # which only check the carry

    @property
    def has_skew(self) -> bool:
        return bool(self.skew) or isinstance(self.implied_volatility, Surface)


_costs = points.points(values.rate(1, 1000), values.or_relative(values.non_negative), "{2%: 1bp, 10%: 3.5bp}")
_penalties = points.from_zero(values.amount_or_zero, "{500000: 5000, 2000000: 80000}")
_impacts = points.from_zero(values.non_negative, "{2000000: 0.15, 20000000: 0.45}")


def _shocks(value: Any) -> str | Points:
    """A law's name, or its table. A draft gives them as the group's own `value`, or as its `table`."""
    if "table" in value:
        return points.law(value["table"])
    return values.one_of("auto", "pentanomial", "binomial", "gaussian")(value["value"])


def _shocks_as_data(value: str | Points) -> object:
    return value if isinstance(value, str) else {"table": value.as_data()}


class TerminalPenalty(Section):
    value: Annotated[bool, PlainValidator(_forbidden), PlainSerializer(lambda _: "forbidden")] | None = None
    linear: NonNegative | None = None
    quadratic: NonNegative | None = None
    unwind_at: Participation | None = None
    table: Annotated[Points, PlainValidator(_penalties), _AS_PLAIN_DATA] | None = None


class PermanentImpact(Section):
    k: NonNegative | None = None
    alpha: Annotated[float, PlainValidator(values.up_to(1))] = 1.0
    table: Annotated[Points, PlainValidator(_impacts), _AS_PLAIN_DATA] | None = None


class Execution(Section):
    eta: Cost | None = None
    phi: Annotated[float, PlainValidator(values.up_to(5))] = 0.75
    cost: (
        Annotated[Points, PlainValidator(_costs), PlainSerializer(lambda each: each.as_data(values.as_percent))] | None
    ) = None
    psi: Cost = 0.0
    buy_only: Truth = False
    max_participation: Participation | None = None
    limit_base: Annotated[str, PlainValidator(values.one_of("same_day", "four_weeks"))] | None = None
    terminal_penalty: TerminalPenalty | None = None
    permanent_impact: PermanentImpact | None = None
    timing: Annotated[str, PlainValidator(values.one_of("evening", "same_day"))] | None = None

    @property
    def has_cost(self) -> bool:
        return self.eta is not None or self.cost is not None


class Bank(Section):
    gamma: NonNegative | None = None
    relative_gamma: NonNegative | None = None


class Live(Section):
    day: Evening | None = None
    price: Positive | None = None
    spot: Positive | None = None
    average: Positive | None = None
    held: Annotated[float, PlainValidator(values.share_count_or_zero)] | None = None
    spent: Annotated[float, PlainValidator(values.amount_or_zero)] | None = None
    prices: File | None = None
    trades: File | None = None
    markets: Annotated[tuple[str, ...], PlainValidator(file_paths), _AS_PLAIN_DATA] | None = None
    ended: Day | None = None
    settle_on: Day | None = None
    notional: Money | None = None
    reference: Positive | None = None
    close_out: Annotated[float, PlainValidator(values.share_count)] | None = None
    notices: Annotated[tuple[Notice, ...], PlainValidator(read_notices), _AS_PLAIN_DATA] | None = None
    hedges: File | None = None

    @property
    def has_state(self) -> bool:
        """Whether this section gives an evening itself, and not through files."""
        return not (self.prices or self.trades) and bool(self.model_fields_set & {*STATE_KEYS, "held", "spent"})

    @property
    def gives_end(self) -> bool:
        return bool(self.ended or self.settle_on or self.notional or self.close_out)


class Solver(Section):
    method: Annotated[str, PlainValidator(values.one_of("grid", "tree"))] = "grid"
    shocks: Annotated[str | Points, PlainValidator(_shocks), PlainSerializer(_shocks_as_data)] = "pentanomial"
    inventory_steps: Annotated[int, PlainValidator(values.whole_number(MAX_INVENTORY_STEPS))] | None = None
    tolerance_bp: Annotated[float, PlainValidator(values.up_to(1000))] | None = None


class Company(Section):
    shares: Annotated[float, PlainValidator(values.share_count)] | None = None
    earnings: Money | None = None
    year_end: Date | None = None
    tax_rate: Share | None = None


def _blackout(value: object) -> tuple[tuple[int | date, int | date], ...]:
    """The first and last day of each blackout period. A list has single days, or pairs."""
    periods = value.items() if isinstance(value, dict) else value if isinstance(value, list | tuple) else [value]
    pairs = [each if isinstance(each, list | tuple) else (each, each) for each in periods]
    if any(len(pair) != 2 or None in pair for pair in pairs):
        raise ValueError("is not understood. Write each period's first and last day, as {2027-03-16: 2027-04-29}.")
    return tuple((_day(first), _day(last)) for first, last in pairs)


class OpenMarketTerms(Section):
    """How the company would buy on its own."""

    eta: Cost | None = None
    commission: Cost | None = None
    max_participation: Participation | None = None
    blackout: Annotated[tuple[tuple[int | date, int | date], ...], PlainValidator(_blackout), _AS_PLAIN_DATA] | None = (
        None
    )


class Terms(Section):
    """Every section, each valid on its own."""

    name: Text | None = None
    currency: Text | None = None
    ticker: Text | None = None
    contract: Contract
    market: MarketTerms
    execution: Execution
    bank: Bank
    solver: Solver
    live: Live | None = None
    company: Company | None = None
    open_market: OpenMarketTerms | None = None
