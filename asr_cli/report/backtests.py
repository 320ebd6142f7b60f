"""The tables of a backtest, and of one that starts again and again."""

from collections.abc import Sequence

import numpy as np
from rich.console import Console

from asr_cli.desk.backtest import Backtest, trace_of
from asr_cli.report.figures import Scale, cells, labels
from asr_cli.report.holdings import print_holdings
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.simulations import YOUR_STRATEGY, outcome_cells, print_distributions
from asr_cli.report.tables import GrowingTable, fixed, print_note, print_table
from asr_cli.report.terms import print_terms
from asr_cli.report.units import currency, in_currency, money
from asr_cli.scenario.scenario import Scenario
from asr_cli.simulator.statistics import Distribution


def print_backtest(console: Console, result: Backtest) -> None:
    trace = trace_of(result)
    named = {"Policy": trace.ledger, YOUR_STRATEGY: trace.strategy, "Straight line": trace.straight_line}
    scenario, ledgers = trace.scenario, list(filter(None, named.values()))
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
        ("", *(name for name in named if named[name])),
        rows,
    )
    print_holdings(console, "Policy", trace.ledger, 0, scenario)
    print_note(
        console,
        f"The fixings are column {result.fixing_column!r}, and the spot is the close before the start. "
        f"The model's price then was {money(scenario, result.price)}{currency(scenario)}."
        + f" The {words.profit} is discounted to the eve." * bool(scenario.terms.market.rate)
        + " The prices end before maturity, so there is no straight line." * (not trace.straight_line),
    )
    if result.regret_bp is not None:
        print_note(console, f"Your strategy's regret on this one path is {fixed(result.regret_bp, 1)} bp.")


class RollingList(GrowingTable):
    """The table of a rolling backtest, with a row for each start."""

    _COLUMNS = ("start", "delivery_date", "delivery_day", "average", "pnl", "straight_line_pnl")

    def __init__(self, scenario: Scenario, has_strategy: bool) -> None:
        self._names = (*self._COLUMNS, *["strategy_pnl"] * has_strategy)
        words, (start, _, day, average, _, *others) = wording_of(scenario), labels(Backtest, self._names)
        header = (start, words.end.capitalize(), day, average, words.profit.capitalize(), *others)
        super().__init__(header, (10, 10, 3, 9, 14, 14, 14)[: len(header)], 2)

    def add(self, console: Console, result: Backtest) -> None:
        self.add_row(console, cells(result, self._names, Scale.of(trace_of(result).scenario)))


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
    if regrets := [each.regret_bp for each in results if each.regret_bp is not None]:
        print_note(
            console, f"Your strategy made {fixed(float(np.mean(regrets)), 1)} bp less than the policy, on average."
        )
