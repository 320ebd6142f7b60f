"""Single values as people type them. Each parser raises ValueError with the fix."""

import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

LARGEST = 1e18
SMALLEST = 1e-18

_MULTIPLES = {"k": 3, "m": 6, "mm": 6, "mn": 6, "million": 6, "b": 9, "bn": 9, "billion": 9}
_RATES = {"%": -2, "bp": -4, "bps": -4}
_CURRENCY = re.compile(r"[$€£¥₹]|\b(?:eur|usd|gbp|chf|jpy)\b")
_NUMBER = re.compile(r"([+-]?) ?([.,]?\d[\d.,_' ]*?)(e[+-]?\d{1,3})? ?([a-z%]*)", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.' ])\d{3}(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3}")
_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}

Day = int | date


@dataclass(frozen=True)
class Relative:
    """A value written with % or bp: a part of something that other keys give."""

    fraction: float


@dataclass(frozen=True)
class ByDay:
    """A value for each of some days, in the order written."""

    entries: tuple[tuple[Day, float], ...]


Smile = tuple[tuple[float | Relative, float], ...]  # each strike, and its implied volatility


@dataclass(frozen=True)
class Surface:
    """A smile for each of some expiries, in the order written."""

    entries: tuple[tuple[Day, Smile], ...]


def first_date_after(curve: object, start: date) -> date | None:
    """The first date after `start` among the days of a ByDay or a Surface; None if there is none."""
    days = [day for day, _ in curve.entries] if isinstance(curve, ByDay | Surface) else []
    return min((day for day in days if isinstance(day, date) and day > start), default=None)


def absolute(value: float | Relative | None, whole: float, default: float = 0.0) -> float:
    return default if value is None else value.fraction * whole if isinstance(value, Relative) else value


def shown(value: object) -> str:
    """A value as a message quotes it."""
    if isinstance(value, list | tuple):
        return "a list"
    if isinstance(value, dict):
        return "a mapping"
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _plain_digits(digits: str, whole: bool, ending: str) -> str | None:
    """Digits without thousands marks and with a decimal point. `whole` says that the value counts things."""
    digits = digits.replace("_", "")
    if re.fullmatch(r"[1-9]\d{0,2}\.\d\d0" if whole else r"[1-9]\d{0,2},\d{3}", digits):
        decimal = digits.replace(",", ".")
        either = (decimal.replace(".", ""), decimal.rstrip("0").rstrip("."))
        raise ValueError(f"{shown(digits + ending)} is ambiguous. Write {either[0]}{ending} or {either[1]}{ending}.")
    if re.fullmatch(r"\d*\.?\d*", digits):
        return digits
    if _GROUPED.fullmatch(digits):
        return re.sub(r"\D", "", digits)
    parts = re.fullmatch(r"(.*)([.,])(\d+)", digits)
    if parts and parts[2] not in parts[1] and (re.fullmatch(r"\d*", parts[1]) or _GROUPED.fullmatch(parts[1])):
        return re.sub(r"\D", "", parts[1]) + "." + parts[3]
    return None


def _read(value: object, units: dict[str, int], example: str, whole: bool = False) -> tuple[float, str]:
    """A finite number, and the unit that it was written with."""
    number, unit = math.nan, ""
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        with suppress(OverflowError):
            number = float(value)
    elif isinstance(value, str) and len(value) <= 100:
        text = " ".join(value.lower().split()).replace("−", "-").replace("–", "-").replace("’", "'")
        match = _NUMBER.fullmatch(_CURRENCY.sub("", text).strip(" “”"))
        if match and match[4] in _RATES.keys() - units.keys():
            raise ValueError(f"{shown(value)} is a rate, and this takes a plain number. Write one such as {example}.")
        if match and (not match[4] or match[4] in units):
            unit = match[4]
            digits = _plain_digits(match[2].strip(), whole and not unit and not match[3], (match[3] or "") + unit)
            if digits:
                number = float(Decimal(match[1] + digits + (match[3] or "")).scaleb(units.get(unit, 0)))
    if not math.isfinite(number):
        raise ValueError(f"{shown(value)} is not a finite number. Write one such as {example}.")
    if abs(number) > LARGEST:
        raise ValueError(f"{shown(value)} is too large. Keep it under {LARGEST:g}, in other units if need be.")
    return number + 0.0, unit


def number(value: object) -> float:
    return _read(value, {}, "0.6 or 2.5e-7")[0]


def non_negative(value: object) -> float:
    result = number(value)
    if result < 0:
        raise ValueError(f"{shown(value)} is negative. Write 0 or more.")
    return result


def _above_zero(result: float, value: object) -> float:
    if result <= 0:
        raise ValueError(f"{shown(value)} is not positive. Write a number above 0.")
    if result < SMALLEST:
        raise ValueError(f"{shown(value)} is too small. Keep it above {SMALLEST:g}, in other units if need be.")
    return result


def positive(value: object) -> float:
    return _above_zero(number(value), value)


def up_to(highest: float) -> Callable[[object], float]:
    """A parser for a number in (0, highest]."""

    def parse(value: object) -> float:
        result = positive(value)
        if result > highest:
            raise ValueError(f"{shown(value)} is over the limit. Write at most {highest:g}.")
        return result

    return parse


def quantity(value: object) -> float:
    """Shares or money in bulk, where `400,000` has one meaning and `20M` is understood."""
    return _read(value, _MULTIPLES, "20_000_000, 2e7 or 20M", whole=True)[0]


def amount(value: object) -> float:
    return _above_zero(quantity(value), value)


def amount_or_zero(value: object) -> float:
    return amount(value) if quantity(value) else 0.0


def share_count_or_zero(value: object) -> float:
    return share_count(value) if quantity(value) else 0.0


def share_count(value: object) -> float:
    if _CURRENCY.search(str(value).lower()):
        raise ValueError(
            f"{shown(value)} is money, not shares. Write a share count; a contract in money has `notional`."
        )
    return amount(value)


def whole_number(highest: int, lowest: int = 1) -> Callable[[object], int]:
    """A parser for an integer in [lowest, highest]."""

    def parse(value: object) -> int:
        result = _read(value, _MULTIPLES, "63", whole=True)[0]
        if not result.is_integer() or not lowest <= result <= highest:
            raise ValueError(f"{shown(value)} is out of range. Write a whole number from {lowest} to {highest:,}.")
        return int(result)

    return parse


def seed(value: object) -> int:
    if isinstance(value, numbers.Integral) and int(value) >= 0:
        return int(value)
    raise ValueError(f"{shown(value)} is not a whole number of 0 or more. Write one such as 7.")


def rate(highest_bare: float, highest: float) -> Callable[[object], float]:
    """A parser for a positive fraction. Past `highest_bare` it needs a % sign, or is taken for a slip."""

    def parse(value: object) -> float:
        result, unit = _read(value, _RATES, "21% or 0.21")
        if not unit and result > highest_bare:
            raise ValueError(f"{shown(value)} would mean {result:.0%}. Write {result:g}% or {result / 100:g}.")
        if result > highest:
            raise ValueError(f"{shown(value)} is over the limit. Write at most {highest:.0%}.")
        return _above_zero(result, value)

    return parse


def signed_rate(highest_bare: float, lowest: float, highest: float) -> Callable[[object], float]:
    """A parser for a fraction that may be 0, or as low as `lowest`.

    Past `highest_bare` it needs a % sign, as in `rate`.
    """

    def parse(value: object) -> float:
        result, unit = _read(value, _RATES, "4% or 0.04")
        if not unit and abs(result) > highest_bare:
            raise ValueError(f"{shown(value)} would mean {result:.0%}. Write {result:g}% or {result / 100:g}.")
        if not lowest <= result <= highest:
            raise ValueError(f"{shown(value)} is out of range. Write from {lowest:.0%} to {highest:.0%}.")
        return result

    return parse


interest_rate = signed_rate(0.2, -0.2, 1)


def or_relative(parse: Callable[[object], float]) -> Callable[[object], float | Relative]:
    """A parser that also takes a percentage or basis points, within the same bounds."""

    def either(value: object) -> float | Relative:
        if not (isinstance(value, str) and value.strip(" “”").lower().endswith(tuple(_RATES))):
            return parse(value)
        fraction = _read(value, _RATES, "80% or 20bp")[0]
        try:
            return Relative(parse(fraction))
        except ValueError as error:
            raise ValueError(str(error).replace(shown(fraction), shown(value))) from None

    return either


def marked_rate(value: object) -> float:
    """A small fraction of either sign, which must carry its unit unless it is 0."""
    result, unit = _read(value, _RATES, "0.8% or 80bp")
    if result and not unit:
        raise ValueError(f"{shown(value)} is ambiguous without a unit. Write it with % or bp, such as 0.8% or 80bp.")
    if abs(result) >= 1:
        raise ValueError(f"{shown(value)} is out of range. Write a rate between -100% and 100%.")
    return result


def as_percent(fraction: float) -> str:
    """Text that `rate` and `marked_rate` read back to the same float."""
    return f"{Decimal(repr(fraction)).scaleb(2).normalize():{'f' if abs(fraction) > 1e-9 else 'e'}}%"


def truth(value: object) -> bool:
    try:
        return _TRUTH[str(value).strip().lower()]
    except KeyError:
        raise ValueError(f"{shown(value)} is neither true nor false. Write one of those.") from None


def text(value: object) -> str:
    """One line of text, without control characters."""
    if isinstance(value, list | tuple | dict):
        raise ValueError("must be text. Put it in quotes.")
    return " ".join("".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in str(value)).split())


def code(value: object) -> str:
    """A name such as an exchange's, whose letter case does not matter, in capitals."""
    return text(value).upper()


def one_of(*choices: str) -> Callable[[object], str]:
    """A parser for a word from a list, in any letter case."""

    def parse(value: object) -> str:
        word = str(value).strip().lower()
        if word not in choices:
            raise ValueError(f"{shown(value)} is not known. Write {' or '.join(choices)}.")
        return word

    return parse


def check_commas(items: Sequence[str], tight: Sequence[bool]) -> None:
    """Refuse a list whose commas may be thousands or decimal marks. `tight[i]`: no space follows the i-th comma."""
    for before, after, joined in zip(items, items[1:], tight, strict=False):
        split_number = joined and before[-1:].isdigit() and after[:1].isdigit()
        if split_number and (re.fullmatch(r"0\d+%?", after) or not all(tight)):
            raise ValueError(
                f"'{before},{after}' may be one number or two. In a list, write numbers without commas "
                "(4_000_000, 0.5), and put a space after every comma or after none."
            )


def split_list(text: str) -> list[str]:
    """The items of `A,B,C`."""
    items = text.strip().removeprefix("[").removesuffix("]").split(",")
    check_commas([item.strip() for item in items], [not item.startswith(" ") for item in items[1:]])
    if not all(item.strip() for item in items):
        raise ValueError(f"{shown(text)} has an empty item. Write values such as 0.1,0.2,0.3.")
    return [item.strip() for item in items]
