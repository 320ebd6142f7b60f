"""expm1 and log1p on lanes, to a few units in the last place. numba has no vector versions of its own."""

import math

from asr_cli.solver.kernels.compiler import inline
from asr_cli.solver.kernels.lanes import Lanes, binary_exponent, multiply_add, power_of_two, where_below

LARGEST_EXPONENT = 690.0  # exp of anything up to this, and of its negative, is an ordinary float

_LOG_2 = math.log(2)
_LOG_2_HEAD = 0.693147180369123816490  # has trailing zero bits, so that its whole multiples are exact
_LOG_2_TAIL = 1.90821492927058770002e-10
_ROUNDER = 1.5 * 2.0**52
_SQRT_2 = math.sqrt(2)
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(2, 14))
_ATANH_SERIES = tuple(2 / power for power in range(3, 21, 2))


@inline
def _cubic(x: Lanes, square: Lanes, series: tuple[float, ...], at: int) -> Lanes:
    low, high = multiply_add(x, series[at + 1], series[at]), multiply_add(x, series[at + 3], series[at + 2])
    return multiply_add(square, high, low)


@inline
def expm1(x: Lanes) -> Lanes:
    """Compute exp(x) − 1, for |x| ≤ LARGEST_EXPONENT."""
    twos = multiply_add(x, 1 / _LOG_2, _ROUNDER) - _ROUNDER
    rest = multiply_add(twos, -_LOG_2_TAIL, multiply_add(twos, -_LOG_2_HEAD, x))
    square = rest * rest
    fourth = square * square
    series = multiply_add(_cubic(rest, square, _EXP_SERIES, 8), fourth, _cubic(rest, square, _EXP_SERIES, 4))
    series = multiply_add(series, fourth, _cubic(rest, square, _EXP_SERIES, 0))
    scale = power_of_two(twos)
    return multiply_add(scale, multiply_add(series, square, rest), scale - 1.0)


@inline
def rough_exp(x: Lanes) -> Lanes:
    """Compute exp(x) to a part in 10⁸, and far closer near 0, for |x| ≤ LARGEST_EXPONENT."""
    twos = multiply_add(x, 1 / _LOG_2, _ROUNDER) - _ROUNDER
    rest = multiply_add(twos, -_LOG_2, x)
    square = rest * rest
    series = multiply_add(
        multiply_add(rest, _EXP_SERIES[5], _EXP_SERIES[4]), square * square, _cubic(rest, square, _EXP_SERIES, 0)
    )
    return power_of_two(twos) * multiply_add(series, square, rest + 1.0)


@inline
def begin_log1p(x: Lanes) -> tuple[Lanes, Lanes]:
    """The first half of `log1p`: a whole number n and a small ratio r such that 1 + x = 2ⁿ·(1 + r)/(1 − r)."""
    whole = x + 1.0
    twos = binary_exponent(whole * _SQRT_2)
    rest = where_below(twos, 0.5, x, multiply_add(whole, power_of_two(0.0 - twos), -1.0))
    return twos, rest / (rest + 2.0)


@inline
def end_log1p(twos: Lanes, ratio: Lanes) -> Lanes:
    square = ratio * ratio
    fourth = square * square
    eighth = fourth * fourth
    series = multiply_add(eighth, _ATANH_SERIES[8], _cubic(square, fourth, _ATANH_SERIES, 4))
    series = multiply_add(series, eighth, _cubic(square, fourth, _ATANH_SERIES, 0))
    return multiply_add(twos, _LOG_2, ratio * multiply_add(series, square, 2.0))


@inline
def log1p(x: Lanes) -> Lanes:
    """Compute log(1 + x), for x ≥ 0.

    Over many values, a loop for each half is faster: the processor overlaps short chains.
    """
    twos, ratio = begin_log1p(x)
    return end_log1p(twos, ratio)
