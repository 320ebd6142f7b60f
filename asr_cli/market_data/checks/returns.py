"""A warning of one day that makes much of a volatility."""

import math
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model.dynamics import TRADING_DAYS_A_YEAR

_LARGE_SHARE = 0.25  # of the variance
_BY_CHANCE = 0.05  # in a short window some return often holds a quarter, so it must also be this rare (Grubbs's test)
_FEWEST_RETURNS = 4


def check_largest_return(days: Sequence[date], returns: Floats, excluded: Sequence[date]) -> Iterator[str]:
    count, squares = len(returns), (returns - returns.mean()) ** 2
    at = int(squares.argmax())
    if count < _FEWEST_RETURNS or squares[at] <= _LARGE_SHARE * squares.sum():
        return
    from scipy.special import betainc  # slow to import

    share = squares[at] / squares.sum()
    if count * betainc(count / 2 - 1, 0.5, max(1 - share * count / (count - 1), 0)) < _BY_CHANCE:
        without = np.delete(returns, at).std(ddof=1) * math.sqrt(TRADING_DAYS_A_YEAR)
        yield (
            f"The return of {days[at]} ({math.expm1(returns[at]):+.1%}) holds {share:.0%} of the variance, and the "
            f"volatility without it is {without:.2%}. If such a day will not recur, or your scenario lists the next "
            f"under `events`, give --exclude {','.join(map(str, sorted([*excluded, days[at]])))}."
        )
