"""What the right to exercise early adds to an option's price."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.market_data.options.chain import Quotes
from asr_cli.volatility.black import black_price

_STEPS = 64  # the tree's own error cancels in the premium, which is then good to a few hundredths of a point
_DIVIDENDS_A_YEAR = 4
_LARGEST_DIVIDEND = 0.03  # of the price; a larger payout is taken as borrow


def _forward_path(forwards: Sequence[tuple[float, float]], rate: float, times: Floats) -> Floats:
    """The forward at `times`, through known ones as (years, price), of which the first is the spot.

    What a forward lacks of growing at the rate from the one before was paid out between them. Nothing says when, so it
    is taken as a dividend halfway, or as quarterly ones in a long stretch. Borrow, or any excess, accrues evenly.
    """
    growth = rate * times
    for (start, before), (end, after) in pairwise(forwards):
        payout = rate * (end - start) - math.log(after / before)
        elapsed = np.clip((times - start) / (end - start), 0, 1)
        count = max(round((end - start) * _DIVIDENDS_A_YEAR), 1)
        is_dividend = 0 < payout < _LARGEST_DIVIDEND * count
        growth = growth - payout * (np.floor(elapsed * count + 0.5) / count if is_dividend else elapsed)
    return np.asarray(forwards[0][1] * np.exp(growth))


def exercise_premiums(
    quotes: Quotes, volatilities: Floats, forwards: Sequence[tuple[float, float]], rate: float
) -> Floats:
    """American less European prices, on one binomial tree for each option. The last of `forwards` is their expiry's.

    The last step is Black's formula, so that a premium is smooth in the strike.
    """
    years, forward = forwards[-1]
    step = years / _STEPS
    path = _forward_path(forwards, rate, step * np.arange(_STEPS, dtype=np.float64))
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
        np.maximum(values[0], path[at] * nodes - signed_strikes, out=values[0])
        if at:
            values = rise * values[:, 1:] + fall * values[:, :-1]
    return np.asarray(values[0, 0] - values[1, 0])
