"""A calibrated market, written as a scenario."""

import re
from collections.abc import Iterator

from asr_cli.market_data.calibration import Calibration
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.scenario.values import as_percent

_DAYS_OF_VOLUME = 5  # as in the paper's example
_NOTABLE_YIELD = 0.002  # a year; less is within the doubt about the rate


def _historical_lines(market: Calibration) -> Iterator[str]:
    if market.excluded:
        yield f"# The volatility leaves out the returns of {', '.join(map(str, market.excluded))}."
        yield "# If those are all the window's results days, list the coming ones under `events`."
    else:
        yield "# The volatility holds the window's results days, so `events` would count such days twice."
        yield "# To list them under `events`, first calibrate again with --exclude and their dates."
    yield f"volatility: {market.volatility * 100:.8g}%"
    if not market.excluded:
        yield "includes_events: true"


def implied_lines(market: Calibration) -> Iterator[str]:
    assert market.implied_volatility and market.rate is not None and market.implied_yield is not None
    yield f"rate: {as_percent(market.rate)}"
    if market.implied_yield > _NOTABLE_YIELD:
        yield f"# At this rate the options' forwards imply dividends or borrow of {market.implied_yield:.1%} a year."
        yield "# This file leaves that out: give it as `dividends` or `borrow` in the deal."
    elif market.implied_yield < -_NOTABLE_YIELD:
        yield f"# The options' forwards grow {-market.implied_yield:.1%} a year faster than this rate. Check it."
    if market.dividends:
        yield f"dividends: {{{', '.join(f'{day}: {amount:g}' for day, amount in market.dividends.items())}}}"
    if market.forwards:
        yield "# The chain's forwards only check the rate, the dividends and the borrow."
        yield f"forwards: {{{', '.join(f'{day}: {price:.6g}' for day, price in market.forwards.items())}}}"
    yield "# These volatilities include the coming results days. `events` only says on which days they fall."
    yield "implied_volatility:   # fitted to the option chain; strikes are parts of the spot"
    for expiry, smile in market.implied_volatility.items():
        yield f"  {expiry}: {{{', '.join(f'{strike}: {each:.2%}' for strike, each in smile.items())}}}"


def source_name(history: PriceHistory) -> str:
    """The file's name, safe to write in YAML."""
    return re.sub(r"[^\w .-]", "_", re.split(r"[/\\]", history.file)[-1])


def scenario_text(history: PriceHistory, market: Calibration) -> str:
    """A scenario with this market, and placeholders for everything else."""
    if not market.volume or not (market.volatility or market.implied_volatility):
        raise history.refusal("gives no volume or no volatility, and a scenario needs both. Start from `asr init`.")
    shares = float(f"{_DAYS_OF_VOLUME * market.volume:.2g}")
    source = source_name(history)
    volatility = "\n  ".join(implied_lines(market) if market.implied_volatility else _historical_lines(market))
    basis = "an option chain of" if market.implied_volatility else f"{market.window} daily returns up to"
    return f"""\
# The market is from {source}{" and" if market.implied_volatility else ":"} {basis} {market.date}.
# The rest are placeholders. Replace them, or give this file to a deal as --market.
name: "{source}, {market.date}"

contract:
  shares: {shares:_.0f}   # placeholder: {_DAYS_OF_VOLUME} days of volume
  days: 63
  early_delivery: {{first: 22}}
  initial_delivery: 0

market:
  as_of: {market.date}
  spot: {market.spot!r}
  volume: {market.volume:_.1f}
  {volatility}

execution:   # not estimated from the prices
  eta: 20bp   # of the spot
  phi: 0.75

bank:   # not estimated from the prices
  relative_gamma: 1   # gamma * shares * sigma, which suits a deal of any size
"""
