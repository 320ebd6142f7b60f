"""What the bank or a filing says of a settlement, and whether that agrees as far as its rounding shows."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from asr_cli.scenario.values import positive

_CENTS = 2
_WITHOUT_CENTS = 1000  # a price from which filings may leave the cents out
_MOST_DECIMALS = 8
_SLACK = 1e-12  # of a price, for the floats' rounding


class StatedPrice(NamedTuple):
    """A price a share, rounded to `decimals`."""

    value: float
    decimals: int

    def __str__(self) -> str:
        return self.rounded(self.value)

    def rounded(self, price: float) -> str:
        return f"{price:,.{self.decimals}f}"

    def first_match(self, prices: Mapping[str, float]) -> str | None:
        """The name of the first of the prices that rounds to this one."""
        reach = 0.5 * 10.0**-self.decimals + _SLACK * self.value
        return next((name for name, price in prices.items() if abs(price - self.value) <= reach), None)


class Claim(NamedTuple):
    """What the bank says at the end: its total of shares, the notional that it chose, and the price a share."""

    shares: float | None = None
    notional: float | None = None
    average_price: StatedPrice | None = None

    def total(self, due: float, received: float) -> float | None:
        """The bank's shares in all, of which the company has `received` some.

        A figure that is far nearer to what is still to deliver, either way, is taken for that.
        """
        if self.shares is None:
            return None
        with_received = received + self.shares if due >= received else received - self.shares
        return with_received if abs(with_received - due) < abs(self.shares - due) / 2 else self.shares


def stated_price(text: object) -> StatedPrice:
    """A price as the user typed it. 46.1 is taken for 46.10, since a dropped zero must not loosen the check."""
    value = positive(text)
    needed = next((count for count in range(_MOST_DECIMALS) if round(value, count) == value), _MOST_DECIMALS)
    written = re.search(r"[.,](\d+)\D*$", str(text))
    is_decimal = written and round(float(f"0.{written[1]}") - value % 1, _MOST_DECIMALS) == 0
    with_zeros = len(written[1]) if written and is_decimal and (value % 1 or len(written[1]) != 3) else 0
    least = _CENTS if value < _WITHOUT_CENTS else 0
    return StatedPrice(value, min(max(needed, with_zeros, least), _MOST_DECIMALS))


def same_shares(total: float, due: float) -> bool:
    """Whether two totals agree to a share, since a confirmation may round either way."""
    return abs(total - due) <= 1
