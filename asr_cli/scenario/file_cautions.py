"""What should be said of the market files that a scenario was given."""

from collections.abc import Iterator
from itertools import pairwise

from asr_cli.errors import some_of
from asr_cli.scenario.draft import OVERRIDDEN
from asr_cli.scenario.market_file import CARRY_KEYS, MarketFile
from asr_cli.scenario.markets import LEVELS
from asr_cli.scenario.scenario import Scenario


def doubtful_files(scenario: Scenario) -> list[MarketFile]:
    """The markets that a deal passes over and that may be meant for it. With none for its own share, all may be."""
    markets, ticker = scenario.markets, scenario.terms.ticker
    has_own = any(file.ticker for file in (*markets.files, *markets.fixed))
    return [file for file in markets.passed_over if file.values and (not has_own or file.may_be_for(ticker))]


def _about_share(scenario: Scenario) -> Iterator[str]:
    markets, ticker = scenario.markets, scenario.terms.ticker
    own = [file for file in (*markets.files, *markets.fixed) if file.ticker]
    if own and not ticker:
        yield (
            f"{own[0].origin.file} is a market of {own[0].ticker}, and this deal has no `ticker`. It is taken to be on "
            "that share: add its own."
        )
    if doubtful := doubtful_files(scenario):
        listed = some_of([f"{file.origin.file} (of {file.owner})" for file in doubtful])
        yield (
            f"This deal passes over {listed}{'' if own else ', and has no market for its own share'}. Check `ticker` "
            "and `currency`."
        )


def _about_unread(scenario: Scenario) -> Iterator[str]:
    markets = scenario.markets
    strays = (file for file in markets.passed_over if not file.values)
    yield from (text for file in (*markets.applied, *markets.fixed, *strays) for text in file.unread)


def about_past_cash(scenario: Scenario) -> Iterator[str]:
    """Warn that a rate, a borrow or dividends without a date hold for the days that are over too."""
    fixed = {key for file in scenario.markets.fixed for key in file.values}
    if keys := [
        f"`{key}`" for key in CARRY_KEYS if key in fixed or scenario.origin.places.get(f"market.{key}") == OVERRIDDEN
    ]:
        yield (
            f"A change of {' and '.join(keys)} without a date holds since the start, so it rewrites the cash of past "
            "days too. For a change from one evening on, give --market a file with that `as_of`."
        )


def _about_order(scenario: Scenario) -> Iterator[str]:
    markets, years = scenario.markets, scenario.schedule.years
    for one, other in pairwise(markets.applied):
        clashes = [key for key, value in other.values.items() if one.values.get(key, value) != value]
        if clashes and (one.as_of, one.ticker, one.is_named) == (other.as_of, other.ticker, other.is_named):
            yield (
                f"{one.origin.file} and {other.origin.file} give different `{clashes[0]}` for {one.as_of}. The second "
                "is used: keep one."
            )
    for keys in (LEVELS, *zip(CARRY_KEYS)) if markets.own.as_of is not None else ():
        giving = [file for file in (markets.own, *markets.applied) if any(key in file.values for key in keys)]
        if giving[:1] == [markets.own] and years(giving[-1].values["as_of"]) < years(markets.own.values["as_of"]):
            yield (
                f"{giving[-1].origin.file} is of {giving[-1].as_of}, and replaces the scenario's newer "
                f"{'volatility' if keys is LEVELS else keys[0]}, of {markets.own.as_of}. Check that it should."
            )


def _about_past_dividends(scenario: Scenario) -> Iterator[str]:
    """A warning of a file that changes a past dividend, since a file cannot add cash to a day that is over."""
    schedule, listed = scenario.schedule, scenario.terms.market.dividends
    counted = {schedule.years(day): amount for day, amount in (listed.entries if listed else ())}
    for file in reversed(scenario.markets.applied):
        for day, amount in file.values["dividends"].entries if file.values.get("dividends") else ():
            is_past = schedule.knows(day) and 0 < schedule.years(day) <= schedule.years(file.values["as_of"])
            if is_past and (paid := counted.get(schedule.years(day), 0)) != amount:
                yield (
                    f"{file.origin.file} has a dividend of {amount:g} on {day}, and the market in force before that "
                    f"day had {paid:g}, which is what counts. If it was wrong, correct the earlier market."
                )
                return


def about_files(scenario: Scenario) -> Iterator[str]:
    yield from _about_share(scenario)
    yield from _about_unread(scenario)
    yield from _about_order(scenario)
    yield from _about_past_dividends(scenario)
