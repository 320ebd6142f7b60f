"""A deal's history of markets, held against the share's prices."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from asr_cli.errors import some_of
from asr_cli.market_data.price_history import PriceHistory
from asr_cli.scenario.market_file import MarketFile
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.schedule import Dates, in_market

_DOUBTFUL_SPOT, _OTHER_SPOT = 0.005, 0.1  # against the close
_DATES = ("as_of", "volatility_as_of", "rate_as_of")


def date_of(file: MarketFile, days: Dates) -> date | None:
    """A market's date, or None if it has none yet. Here and below, `days` has the date of each day from the eve on."""
    return file.as_of if not isinstance(file.as_of, int) else days[file.as_of] if file.as_of < len(days) else None


def _day_number(day: date, days: Dates, history: PriceHistory) -> int:
    """A date's day number. Once the averaging has begun, a date without trading counts as the next day with it."""
    row = history.row_up_to(day)
    beyond = int(np.busday_count(history.dates[row], day)) if day > history.dates[-1] else 0
    is_between = day != history.dates[row] and day > days[1]
    return row - history.row_up_to(days[0]) + max(beyond, is_between)


def with_closes(scenario: Scenario, days: Dates, history: PriceHistory) -> Scenario:
    """The scenario with each later market's price from the history, and in a contract in `days` its day number."""
    markets, last = scenario.markets, history.dates[-1]
    if not scenario.schedule.dates:
        given = [file.values.get(key) for file in (markets.own, *markets.files) for key in _DATES]
        paid = (file.values.get("dividends") for file in (markets.own, *markets.files))
        given += [day for each in paid if each for day, _ in each.entries]
        numbers = tuple((day, _day_number(day, days, history)) for day in given if isinstance(day, date))
        schedule = in_market(replace(scenario.schedule, day_numbers=numbers), scenario.terms, scenario.origin)
        scenario = replace(scenario, schedule=schedule)

    def priced(file: MarketFile, price: object) -> MarketFile:
        day = date_of(file, days)
        if price or day is None or not days[0] < day <= last:
            return file
        return file.changed(as_of_spot=float(history.closes[history.row_up_to(day)]))

    own = priced(markets.own, markets.own.values.get("as_of_spot"))
    files = tuple(priced(file, file.price) for file in markets.files)
    return replace(scenario, given_markets=replace(markets, own=own, files=files))


def newer_files(files: Iterable[MarketFile], days: Dates, tonight: date) -> list[str]:
    """The names of the market files that are dated after the eve, and by tonight."""
    dated = sorted((day, file.origin.file) for file in files if (day := date_of(file, days)))
    return [name for day, name in dated if days[0] < day <= tonight]


def check_spots(scenario: Scenario, days: Dates, history: PriceHistory) -> Iterator[str]:
    """Warn of a market in force whose price is not the close. One far from it is another share's, and is refused."""
    doubtful = []
    for file in scenario.markets.applied:
        day = date_of(file, days)
        if day is None or file.price is None or not history.dates[0] <= day <= history.dates[-1]:
            continue
        row = history.row_up_to(day)
        day, close = history.dates[row], float(history.closes[row])
        if abs(file.price / close - 1) > _OTHER_SPOT:
            raise file.origin.refusal(
                "market.spot" if "market.spot" in file.origin.places else "market.as_of_spot",
                f"{file.price:g} is {abs(file.price / close - 1):.0%} from {close:g}, the close of {day} in "
                f"{history.file}. Check its `as_of`, and give a market and a deal each their share's `ticker`.",
            )
        if abs(file.price / close - 1) > _DOUBTFUL_SPOT:
            doubtful.append(f"{file.origin.file} ({file.price:g} on {day}, against {close:g})")
    if doubtful:
        yield (
            f"A market's `spot` is over {_DOUBTFUL_SPOT:.1%} from the close in {history.file}: {some_of(doubtful)}. "
            "Its volatility is taken to have been read at that `spot`: check it, and `as_of`."
        )
