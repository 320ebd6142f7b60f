"""What the right to exercise early adds to an option's price."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.volatility.black import black_price
from asr_cli.volatility.smiles.chain import Quotes

_STEPS = 64  # the tree's own error cancels in the premium, which is then good to a few hundredths of a point
_DIVIDENDS_A_YEAR = 4
_LARGEST_DIVIDEND = 0.03  # of the price; a larger payout is taken as borrow


class Carry(NamedTuple):
    """What is known of the forward: the rate, some of its points, and dividends. Both are (years, amount).

    The first of the `forwards` is the spot. A dividend's time is its last evening with the right to it.
    """

    rate: float
    forwards: tuple[tuple[float, float], ...]
    dividends: tuple[tuple[float, float], ...] = ()
    timing: float | None = None  # where in the last stretch to pay what is not known, from 0 to 1

    def to(self, years: float, forward: float) -> "Carry":
        return self._replace(forwards=(*self.forwards, (years, forward)))

    def known(self, stretch: int) -> list[tuple[float, float]]:
        """The dividends between a forward and the next, each as the logarithm of the price's fall."""
        (start, price), (end, _) = self.forwards[stretch : stretch + 2]
        falls = []
        for time, amount in (each for each in self.dividends if start <= each[0] < end):
            price, start = price * math.exp(self.rate * (time - start)), time
            falls.append((time, -math.log(max(1 - amount / price, 0.5))))
            price -= min(amount, price / 2)
        return falls

    def unknown(self, stretch: int) -> float:
        """What the next forward lacks of growing at the rate, beyond the known dividends.

        It is given as the logarithm of the price's fall.
        """
        (start, before), (end, after) = self.forwards[stretch : stretch + 2]
        return self.rate * (end - start) - math.log(after / before) - sum(fall for _, fall in self.known(stretch))

    def path(self, times: Floats) -> Floats:
        """The forward at each of these times.

        Up to the last known dividend, any other payout is borrow, which accrues evenly. After it nothing says when one
        is paid, so it is taken as a dividend halfway, or quarterly in a long stretch.
        """
        growth = self.rate * times
        for stretch, ((start, _), (end, _)) in enumerate(pairwise(self.forwards)):
            payout, elapsed = self.unknown(stretch), np.clip((times - start) / (end - start), 0, 1)
            count = max(round((end - start) * _DIVIDENDS_A_YEAR), 1)
            if self.timing is not None and end == self.forwards[-1][0]:
                elapsed = (elapsed > self.timing).astype(float)
            elif 0 < payout < _LARGEST_DIVIDEND * count and all(time < start for time, _ in self.dividends):
                elapsed = np.floor(elapsed * count + 0.5) / count
            growth = growth - payout * elapsed - sum(fall * (times > time) for time, fall in self.known(stretch))
        return np.asarray(self.forwards[0][1] * np.exp(growth))


def exercise_premiums(quotes: Quotes, volatilities: Floats, carry: Carry) -> Floats:
    """American less European prices, on one binomial tree for each option. The last forward is their expiry's.

    The last step is Black's formula, so that a premium is smooth in the strike. A known dividend is cash, which
    has no volatility: only the rest of the price moves, as the forward does.
    """
    (years, forward), rate = carry.forwards[-1], carry.rate
    step = years / _STEPS
    times = step * np.arange(_STEPS, dtype=np.float64)
    to_come = [(time, amount) for time, amount in carry.dividends if time < years]
    cash = sum((amount * np.exp(rate * (times - time)) * (times <= time) for time, amount in to_come), 0 * times)
    path = carry.path(times) - cash
    move = volatilities * math.sqrt(step)
    sign = np.where(quotes.is_call, 1.0, -1.0)
    levels = np.exp(np.arange(1 - _STEPS, _STEPS)[:, None] * move)  # the price over its forward
    signed_levels, signed_strikes = sign * levels, sign * quotes.strikes
    discount, up = math.exp(-rate * step), 1 / (1 + np.exp(move))
    rise, fall = discount * up, discount * (1 - up)
    last = discount * black_price(quotes.is_call, forward * levels[::2], quotes.strikes, move)
    values = np.stack([last, last])  # American and European
    for at in range(_STEPS - 1, -1, -1):
        nodes = signed_levels[_STEPS - 1 - at : _STEPS + at : 2]
        np.maximum(values[0], path[at] * nodes + sign * cash[at] - signed_strikes, out=values[0])
        if at:
            values = rise * values[:, 1:] + fall * values[:, :-1]
    return np.asarray((values[0, 0] - values[1, 0]) * quotes.is_american)
