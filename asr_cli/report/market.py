"""Tables of results on real prices."""

from collections.abc import Sequence

import numpy as np
from rich.console import Console

from asr_cli.desk.backtest import Backtest, trace_of
from asr_cli.market_data.calibration import NOT_ESTIMATED, Calibration
from asr_cli.report.holdings import print_holdings
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.simulations import outcome_cells, print_distributions
from asr_cli.report.tables import GrowingTable, bulk, per_share, print_note, print_table
from asr_cli.report.terms import print_terms
from asr_cli.report.units import currency, in_currency, money
from asr_cli.scenario.scenario import Scenario
from asr_cli.simulator.statistics import Distribution


def print_calibration(console: Console, market: Calibration) -> None:
    rows = [
        ("Spot", f"{market.spot:,.8g}", f"column {market.price_column!r}"),
        (
            "Volatility",
            f"{market.volatility:.2%}",
            f"a year; {market.window} daily returns since {market.window_start}"
            + f", less {len(market.excluded)} excluded" * bool(market.excluded),
        ),
        ("Sigma", f"{market.sigma:.5g}", "currency per √day"),
    ]
    if market.volume is not None:
        rows.append(("Volume", bulk(market.volume), f"shares a day; column {market.volume_column!r}"))
    print_table(console, f"Market on {market.date}", None, rows, numbers=[1])
    if market.implied_volatility:
        smiles = [
            (str(expiry), f"{smile['100%']:.2%}", f"{next(iter(smile))} to {next(reversed(smile))}")
            for expiry, smile in market.implied_volatility.items()
        ]
        print_table(console, "Implied volatility", ("Expiry", "At the spot", "Strikes"), smiles)
        print_note(
            console,
            f"A scenario takes these in place of the historical volatility. At a rate of {market.rate:.2%}, the "
            f"forwards imply dividends and borrow of {market.implied_yield:z.1%} a year.",
        )
    print_note(console, NOT_ESTIMATED)


def print_backtest(console: Console, result: Backtest) -> None:
    trace = trace_of(result)
    scenario, ledgers = trace.scenario, [trace.ledger, *filter(None, [trace.straight_line])]
    print_terms(console, scenario)
    words, columns = wording_of(scenario), [outcome_cells(scenario, ledger, 0) for ledger in ledgers]
    rows = [(label, *(column[label] for column in columns)) for label in columns[0]]
    for name in words.carry * scenario.rough_problem.has_carry:
        flows = (money(scenario, ledger.at_delivery(getattr(ledger, name))[0]) for ledger in ledgers)
        rows.insert(-1, (f"{name.capitalize()} received", *flows))
    if scenario.rough_problem.lookback:
        rows.insert(0, ("Average up to day", *(str(ledger.settle_on_day[0]) for ledger in ledgers)))
    days = (int(ledger.delivery_day[0]) for ledger in ledgers)
    rows.insert(0, (words.end_day, *(f"{day} ({trace.ledger.dates[day - 1]})" for day in days)))
    print_table(
        console,
        in_currency(f"Backtest from {result.start}", scenario),
        ("", "Policy", "Straight line")[: 1 + len(ledgers)],
        rows,
    )
    print_holdings(console, "Policy", trace.ledger, 0, scenario)
    print_note(
        console,
        f"The fixings are column {result.fixing_column!r}, and the spot is the close before the start. "
        f"The model's price then was {money(scenario, result.price)}{currency(scenario)}."
        + f" The {words.profit} is discounted to the eve." * bool(scenario.terms.market.rate)
        + " The prices end before maturity, so there is no straight line." * (len(ledgers) == 1),
    )


def rolling_table(console: Console, scenario: Scenario) -> GrowingTable:
    words = wording_of(scenario)
    header = ("Start", words.end.capitalize(), "Day", "Average", words.profit.capitalize(), "Straight line")
    return GrowingTable(console, header, (10, 10, 3, 9, 14, 14), 2)


def rolling_cells(result: Backtest) -> list[str]:
    scenario = trace_of(result).scenario
    dates = (result.start, result.delivery_date, result.delivery_day)
    profits = (
        money(scenario, result.pnl),
        "" if result.straight_line_pnl is None else money(scenario, result.straight_line_pnl),
    )
    return [*map(str, dates), per_share(result.average, result.spot), *profits]


def print_rolling_summary(console: Console, scenario: Scenario, results: Sequence[Backtest]) -> None:
    if results[0].straight_line_pnl is None:  # a single contract, which the prices do not see through
        return
    ours, line, days = np.array([(each.pnl, each.straight_line_pnl, each.delivery_day) for each in results]).T
    print_distributions(console, f"{len(results)} backtests", scenario, *map(Distribution.of, (ours, line, days)))
    print_note(
        console,
        f"The policy beat the straight line in {(ours > line).sum()} of {len(results)}, on column "
        f"{results[0].fixing_column!r}. Contracts that overlap share their prices, so they are not independent trials.",
    )
