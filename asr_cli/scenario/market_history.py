"""A scenario through its history of markets: which files serve it, and the scenario in the market of an evening."""

from collections.abc import Sequence
from dataclasses import replace

from asr_cli import inputs
from asr_cli.codes import plain_ticker
from asr_cli.errors import counted
from asr_cli.scenario import rules
from asr_cli.scenario.draft import Origin
from asr_cli.scenario.file_cautions import doubtful_files
from asr_cli.scenario.kinds.choice import rules_of
from asr_cli.scenario.market_file import MarketFile
from asr_cli.scenario.markets import LEVELS, Markets
from asr_cli.scenario.scenario import Scenario
from asr_cli.scenario.schedule import in_market, taken_for
from asr_cli.scenario.sections import MarketTerms
from asr_cli.scenario.values import Day

_DATING = ("as_of", "as_of_spot")


def with_market(scenario: Scenario, market: MarketTerms, origin: Origin) -> Scenario:
    """The scenario in another market, not yet checked."""
    terms = scenario.terms.model_copy(update={"market": market})
    if "solver.shocks" in scenario.implied:
        shocks = "auto" if market.dynamics == "lognormal" else "pentanomial"
        terms = terms.model_copy(update={"solver": terms.solver.model_copy(update={"shocks": shocks})})
    schedule = in_market(scenario.schedule, terms, origin)
    return replace(scenario, terms=terms, schedule=schedule, origin=origin, stored_volatility=None)


def with_files(scenario: Scenario, files: tuple[MarketFile, ...]) -> Scenario:
    """The scenario with these dated files applied to its own market. The result is not yet checked.

    No dated file has an effect but through this function, so it is here that they enter the digest.
    """
    markets = scenario.markets
    if files:
        inputs.remember(markets, *files)
    market, origin = markets.market(files, scenario.schedule)
    scenario = replace(scenario, given_markets=scenario.given_markets and replace(markets, applied=files))
    return scenario if vars(market) == vars(scenario.terms.market) else with_market(scenario, market, origin)


def in_force(scenario: Scenario, evening: Day) -> Scenario:
    """The scenario in the market of an evening. A later file that the command named stays, to be refused later."""
    result = with_files(scenario, scenario.markets.known_on(evening, scenario.schedule, with_named=True))
    if result.terms is not scenario.terms:
        rules.check(result, is_under_way=True)
    return result


def _serving(scenario: Scenario, files: Sequence[MarketFile]) -> list[MarketFile]:
    """The market files that apply to this deal."""
    serving = [file for file in files if file.serves(scenario.terms.ticker, scenario.terms.currency)]
    if len(tickers := sorted({plain_ticker(file.ticker) for file in serving if file.ticker})) > 1:
        raise scenario.origin.refusal(
            "ticker", f"is missing, and the markets are those of {' and '.join(tickers)}. Add this deal's."
        )
    return serving


def _is_later(scenario: Scenario, file: MarketFile, is_under_way: bool) -> bool:
    """Whether a market file is dated after the eve.

    Without a date that can be placed, a market is that of the evening that the command starts from.
    """
    schedule, live = scenario.schedule, scenario.terms.live
    as_of = scenario.terms.market.as_of if file.as_of is None else file.as_of
    if as_of is None or not (isinstance(as_of, int) or schedule.dates):
        return is_under_way or bool(live and live.day and live.day not in schedule.sessions[:1])
    return schedule.years(as_of) > 0


def _gives_spot(scenario: Scenario, file: MarketFile) -> bool:
    """Whether a market file gives the scenario its spot.

    A history brings a draft's spot up to date, but leaves that of a signed deal or of a newer market.
    """
    years, own = scenario.schedule.years, scenario.terms.market.as_of
    is_placed = scenario.schedule.knows(file.as_of) and not scenario.terms.live
    return is_placed and years(own or 0) <= years(file.values["as_of"]) <= 0


def require_lent_keys(scenario: Scenario) -> None:
    """Refuse a scenario that leaves its spot or its volume to its markets, if none that is known yet gives it."""
    markets = scenario.markets
    for key in markets.lent:
        if not any(
            file.price if key == "spot" else file.values.get(key) for file in (*markets.applied, *markets.fixed)
        ):
            raise scenario.origin.refusal(f"market.{key}", "is missing, and only a later market gives it. Add it.")


def _account_for(scenario: Scenario, is_under_way: bool) -> None:
    """Tell the command's record which market files this deal uses or warns of, and count the rest."""
    record, markets = inputs.current(), scenario.markets
    for file in (*markets.files, *markets.fixed, *(doubtful := doubtful_files(scenario))):
        record.use(file.origin.path)
    others = [file for file in markets.passed_over if file.values and file not in doubtful]
    schedule, last = scenario.schedule, scenario.days if is_under_way or scenario.live.has_state else 0
    known = markets.known_on(last, schedule, with_named=True)
    later = [file for file in markets.files if schedule.knows(file.as_of) and file not in known]
    unused = {"of other shares": others, f"dated after {'maturity' if last else 'the eve'}": later}
    counts = [f"{counted(len(files), 'file')} {reason}" for reason, files in unused.items() if files]
    record.set_aside(f"the markets of {scenario.name}", counts)


def with_markets(
    scenario: Scenario, files: Sequence[MarketFile], settings: MarketFile, lent: tuple[str, ...], is_under_way: bool
) -> Scenario:
    """The scenario with its market files, in the eve's market or in a later one that the command named.

    `lent` are the keys, of `spot` and `volume`, that the scenario leaves to the files.
    """
    files, has_spot = list({file.origin.path or id(file): file for file in files}.values()), "spot" not in lent
    serving, schedule, terms = _serving(scenario, files), scenario.schedule, scenario.terms
    dated = [file for file in serving if file.as_of is not None]
    lone = dated[0] if len(dated) == 1 and dated[0].is_named else None

    def prepared(file: MarketFile) -> MarketFile:
        if file is lone:
            file = file.changed(**{key: settings.values[key] for key in _DATING if key in settings.values})
            if is_under_way:  # a price file will place it
                return file
        elif not file.origin.file:  # earlier settings
            return file
        elif file.as_of is not None:
            return file if not has_spot or _gives_spot(scenario, file) else file.keeping_spot()
        if _is_later(scenario, file, is_under_way):
            return file.keeping_spot()
        return file.changed(as_of_spot=file.values.get("as_of_spot")) if "spot" in file.values else file

    files, passed_over = list(map(prepared, serving)), tuple(file for file in files if file not in serving)
    fixed = replace(settings, values={key: each for key, each in settings.values.items() if key not in _DATING})
    markets = Markets(
        own=scenario.markets.own,
        files=tuple(file for file in files if file.as_of is not None),
        fixed=(*(file for file in files if file.as_of is None), *([fixed] if fixed.values else [])),
        is_implied="market.dynamics" in scenario.implied and not rules_of(scenario).is_lognormal,
        passed_over=passed_over,
        lent=lent,
    )
    if lone and markets.files and not schedule.dates:
        placed = taken_for(markets.files[0].as_of, bool(markets.files[0].values.get("as_of_spot")), terms)
        schedule = replace(schedule, day_numbers=tuple((dict(schedule.day_numbers) | dict(placed)).items()))
    scenario = replace(scenario, schedule=schedule, given_markets=markets)
    _account_for(scenario, is_under_way)
    eve = with_files(scenario, markets.known_on(0, schedule, with_named=not is_under_way))
    if not (is_under_way or scenario.live.has_state):
        require_lent_keys(eve)
    if is_under_way and not any(getattr(eve.terms.market, key) for key in LEVELS):
        return with_files(scenario, markets.known_on(schedule.days, schedule, with_named=True))
    return eve
