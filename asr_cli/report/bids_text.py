"""A company's file of bids to edit, around a calibrated market or a made-up one."""

import datetime
from collections.abc import Iterator

from asr_cli.errors import InputError
from asr_cli.market_data.calibration import Calibration
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.report.scenario_text import implied_lines, source_name
from asr_cli.scenario.calendars import CalendarError, trading_days
from asr_cli.scenario.values import as_percent

DEFAULT_CALENDAR = "XNYS"
EXAMPLE = "Example"  # starts the name of a bid that no bank has made
_DAYS, _FIRST_EARLY_DAY = 42, 22
_DAYS_OF_VOLUME = 2  # which is about 5% of the volume over the contract
_SPOT, _VOLATILITY, _VOLUME = 80.0, 0.25, 3e6
_DISCOUNTS_BP = (400, 350, 300)  # of the three bids, for each unit of volatility: a little under what is fair


def _sessions(calendar: str, eve: datetime.date) -> list[datetime.date]:
    try:
        days = trading_days(calendar, eve, eve + datetime.timedelta(3 * _DAYS))
    except CalendarError as error:
        raise InputError("--calendar: " + str(error).replace("ive `days` instead", "ive another")) from None
    return [day for day in days if day > eve][:_DAYS]


def _market_lines(market: Calibration | None, rate: float | None) -> Iterator[str]:
    if market is None:
        yield f"spot: {_SPOT:g}   # the close before the start"
        yield f"volume: {_VOLUME:_.0f}   # shares a day"
        yield f"implied_volatility: {_VOLATILITY:.0%}   # as options quote it, results days included"
    else:
        yield f"as_of: {market.date}"
        yield f"spot: {market.spot:.8g}"
        yield f"volume: {market.volume:_.0f}   # shares a day"
        if market.implied_volatility:
            yield from implied_lines(market)
            return
        yield f"volatility: {market.volatility:.2%}   # of the last {market.window} daily returns"
        yield "includes_events: true   # past results days are in it, so `events` would count them twice"
        yield "dynamics: lognormal   # prices move in proportion, as options are quoted"
    yield "# rate: 4%   # without it, cash earns nothing" if rate is None else f"rate: {as_percent(rate)}"


def _volatility(market: Calibration | None, end: datetime.date) -> float:
    """A rough volatility, to size the example discounts."""
    if market is None or not market.implied_volatility:
        return market.volatility if market else _VOLATILITY
    smile = market.implied_volatility[min(market.implied_volatility, key=lambda expiry: abs(expiry - end))]
    return smile[min(smile, key=lambda strike: abs(float(strike.rstrip("%")) - 100))]


def bids_text(history: PriceHistory | None, market: Calibration | None, calendar: str, rate: float | None) -> str:
    """The text of a file of bids to edit.

    What only the company knows is commented out, and what is made up is named so, since both reach the page.
    """
    if history and market and not (market.volume and (market.volatility or market.implied_volatility)):
        raise history.refusal(
            "gives no volume or no volatility, and bids need both. Download a file with volumes, or leave out "
            "--prices and type the market in."
        )
    days = _sessions(calendar, market.date if market else datetime.date.today())
    turnover = market.spot * market.volume if market and market.volume else _SPOT * _VOLUME
    amount = f"{float(f'{_DAYS_OF_VOLUME * turnover:.1g}'):_.0f}"
    asr, collar, programme = (round(each * _volatility(market, days[-1]) / 5) * 5 for each in _DISCOUNTS_BP)
    chain = " and an option chain" if market and market.implied_volatility else ""
    origin = f"from {source_name(history)}{chain}" if history else "made up: replace it, and then the `name`"
    example = (
        []
        if market and market.dividends
        else [f"# dividends: {{{days[_FIRST_EARLY_DAY]}: 0.40}}   # by ex-date; or `none`"]
    )
    lines = "\n  ".join((*_market_lines(market, rate), *example))
    return f"""\
# Ways to buy back shares, for `asr compare FILE --report page.html`. It runs as it is, on example bids.
# Every price and amount is in the unit of the share's price. Remove the # before a key to use it.
name: {"Share buyback" if market else "A made-up market"}
# currency: USD

contract:   # what you asked the banks for: replace the amount and the dates
  notional: {amount}   # an example: about {_DAYS_OF_VOLUME} days of the share's turnover
  start: {days[0]}   # the first averaging day
  end: {days[-1]}   # the last, unless the bank ends sooner
  calendar: {calendar}   # the exchange: XNYS is New York, XLON London, XPAR Paris, XETR Frankfurt
  early_delivery: {{first: {days[_FIRST_EARLY_DAY - 1]}}}   # the bank may end it from this day
  initial_delivery: 80%   # the shares that you get on the first day

bids:   # what each bank changed: replace the names and the terms
  {EXAMPLE} ASR: {{discount: {asr}bp}}
  {EXAMPLE} collar: {{discount: {collar}bp, floor: 90%, cap: 110%}}   # bounds on the average price
  {EXAMPLE} programme: {{budget: {amount}, discount: {programme}bp}}   # the bank buys for you, day by day

# For the effect on earnings a share, give all four: the shares outstanding, this year's net earnings,
# the end of the financial year, and the tax on interest.
# company:
#   shares: 400M
#   earnings: 1.5bn
#   year_end: {days[-1].year}-12-31
#   tax_rate: 21%

# Buying the shares yourself. The first three are what is assumed until you give your own.
# open_market:
#   eta: 20bp   # you would pay this much over the day's price to buy a whole day's volume, and less for less
#   commission: 2bp
#   max_participation: 25%   # of each day's volume
#   blackout: {{{days[-10]}: {days[-1]}}}   # the first and the last day of each period when you may not buy

market:   # {origin}
  {lines}
"""
