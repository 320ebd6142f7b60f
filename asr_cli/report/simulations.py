"""Tables of simulated paths, and of policies compared on them."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from rich.console import Console

from asr_cli.report.holdings import print_holdings
from asr_cli.report.kinds.choice import wording_of
from asr_cli.report.prices import PRICE_HEADER, SIGN_NOTE, price_cells
from asr_cli.report.tables import bulk, fixed, per_share, print_note, print_table
from asr_cli.report.terms import print_terms
from asr_cli.report.units import currency, in_currency, money
from asr_cli.scenario.scenario import Scenario
from asr_cli.simulator.ledger import Ledger
from asr_cli.simulator.paths import TYPICAL
from asr_cli.simulator.statistics import Distribution
from asr_cli.studies.simulate import Draw, Outcomes, Simulation, sample_of
from asr_cli.studies.variants import Variant

YOUR_STRATEGY = "Your strategy"
Columns = dict[str, tuple[Distribution, Callable[[float], str]]]
_STATISTICS = {
    "mean": "Mean",
    "std": "Standard deviation",
    "p01": "1% quantile",
    "p05": "5% quantile",
    "p25": "25% quantile",
    "p50": "Median",
    "p75": "75% quantile",
    "p95": "95% quantile",
    "p99": "99% quantile",
    "shortfall": "Expected shortfall (mean of lowest 5%)",
}


def outcome_cells(scenario: Scenario, ledger: Ledger, path: int) -> dict[str, str]:
    """The cells of one path's outcome, by their headings. The profit is last."""
    words = wording_of(scenario)
    return {
        "Average": per_share(ledger.settled_average[path], scenario.problem.dynamics.spot),
        "Shares": bulk(ledger.shares_delivered[path]),
        **words.outcome_cells(ledger, path),
        "Costs": money(scenario, ledger.costs[path]),
        words.profit.capitalize(): money(scenario, ledger.pnl[path]),
    }


def _print_paths(
    console: Console, scenario: Scenario, result: Simulation, ledger: Ledger, names: Sequence[str]
) -> None:
    words = wording_of(scenario)
    rows = [
        [
            name.removeprefix("path "),
            scenario.schedule.label(ledger.delivery_day[path]),
            *outcome_cells(scenario, ledger, path).values(),
            money(scenario, result.straight_line_outcomes.pnl[path]),
        ]
        for path, name in enumerate(names)
    ]
    header = ("Path", words.end_day, *outcome_cells(scenario, ledger, 0), "Straight line")
    print_table(console, in_currency(f"Paths {sample_of(result).source}", scenario), header, rows)
    for path, name in enumerate(names):
        print_holdings(console, name, ledger, path, scenario)
    print_note(console, f"Straight line: the {words.profit} from buying evenly to maturity, on the same path.")


def _print_columns(console: Console, title: str, columns: Columns, no_loss: str = "") -> None:
    def cell(column: str, name: str) -> str:
        distribution, show = columns[column]
        is_no_loss = name == "shortfall" and column == no_loss
        return "" if is_no_loss or getattr(distribution, name) is None else show(getattr(distribution, name))

    rows = [[label, *(cell(column, name) for column in columns)] for name, label in _STATISTICS.items()]
    print_table(console, title, ("", *columns), rows)


def print_distributions(
    console: Console,
    title: str,
    scenario: Scenario,
    pnl: Distribution,
    straight_line_pnl: Distribution,
    delivery_day: Distribution,
) -> None:
    words = wording_of(scenario)
    columns: Columns = {
        words.profit.capitalize(): (pnl, partial(money, scenario)),
        f"{words.profit.capitalize()}, straight line": (straight_line_pnl, partial(money, scenario)),
        words.end_day: (delivery_day, partial(fixed, decimals=1)),
    }
    _print_columns(console, in_currency(title, scenario), columns, no_loss=words.end_day)


def _print_company(console: Console, scenario: Scenario, result: Simulation) -> None:
    words, unit = wording_of(scenario), currency(scenario)
    columns: Columns = {
        f"Shares {words.delivered}": (result.shares_delivered, partial(bulk, scale=scenario.problem.shares)),
        "Paid below the average, bp": (result.saving_bp, partial(fixed, decimals=1)),
    }
    _print_columns(console, "For the company", columns)
    note = f"The company pays {per_share(result.price_paid, scenario.terms.market.spot)}{unit} a share, all included."
    if result.mean_notional is not None:
        note += f" The mean notional is {money(scenario, result.mean_notional)}{unit}."
    if result.close_out_probability is not None:
        note += f" The termination price closes the deal out on {result.close_out_probability:.1%} of paths."
    if result.short_probability is not None:
        note += f" The programme ends short of its {words.size} on {result.short_probability:.1%} of paths."
    if result.short_probability and result.mean_unspent:
        unspent = result.mean_unspent / result.short_probability / scenario.problem.settlement.size
        note += f" On those it leaves {unspent:.2%} unspent, on average."
    print_note(console, note)


def _print_volatility(console: Console, draw: Draw | None) -> None:
    if draw and draw.process:
        vol_of_vol, reversion, correlation = draw.process
        process = f"vol of vol {vol_of_vol:.0%}, reversion {reversion:g}, correlation {correlation:.0%}"
        print_note(
            console, f"The volatility moves ({process}). The policy and the solver's price assume that it does not."
        )
    elif draw and draw.follows_model:
        print_note(console, "This spread assumes a known volatility. For one that moves, add --vol-of-vol 150%.")


def _print_summary(console: Console, scenario: Scenario, result: Simulation) -> None:
    title, words = f"{result.paths:,} paths {sample_of(result).source}", wording_of(scenario)
    print_distributions(console, title, scenario, result.pnl, result.straight_line_pnl, result.delivery_day)
    _print_volatility(console, sample_of(result).draw)
    if scenario.problem.settlement.fixed_notional:
        _print_company(console, scenario, result)
    prices = {
        "Solver": result.price,
        "Simulated": result.simulated_price,
        "Standard error": result.simulated_price_stderr,
    }
    rows = [
        (
            label,
            per_share(value / scenario.problem.shares, scenario.problem.dynamics.spot, extra=1),
            money(scenario, value),
        )
        for label, value in prices.items()
        if value is not None
    ]
    print_table(console, in_currency("Price", scenario), ("", "Per share", "In all"), rows)
    early = np.mean(result.outcomes.delivery_day < scenario.days)
    print_note(
        console,
        f"The bank {words.ends} early on {early:.0%} of paths; the straight line {words.ends} on day {scenario.days}.",
    )


def _print_strategy(console: Console, scenario: Scenario, result: Simulation, theirs: Outcomes) -> None:
    words, both = wording_of(scenario), (result.outcomes, theirs)
    rows = [
        (f"Mean {words.profit}", *(money(scenario, each.pnl.mean()) for each in both)),
        ("Its standard deviation", *(money(scenario, each.pnl.std(ddof=result.paths > 1)) for each in both)),
        (f"Mean {words.end_day.lower()}", *(fixed(each.delivery_day.mean(), 1) for each in both)),
    ]
    print_table(console, in_currency("On the same paths", scenario), ("", "Best policy", YOUR_STRATEGY), rows)
    if result.regret_bp is not None:
        error = "" if result.regret_stderr_bp is None else f" ± {fixed(result.regret_stderr_bp, 2)}"
        print_note(
            console,
            f"Your strategy's regret is {fixed(result.regret_bp, 2)}{error} bp: the best policy's certainty equivalent "
            f"less its own{', with a standard error' * bool(error)}.",
        )


def print_simulation(console: Console, result: Simulation) -> None:
    sample = sample_of(result)
    print_terms(console, sample.scenario)
    if sample.names:
        _print_paths(console, sample.scenario, result, sample.ledger, sample.names)
    else:
        _print_summary(console, sample.scenario, result)
    if result.strategy_outcomes:
        _print_strategy(console, sample.scenario, result, result.strategy_outcomes)


def print_buy_only(console: Console, variants: Sequence[Variant]) -> None:
    free, bound = (variant.policy.price for variant in variants)
    scenario = variants[0].policy.scenario
    print_terms(console, scenario)
    rows = [[variant.label, *price_cells(scenario, variant.policy.price)] for variant in variants]
    print_table(console, in_currency("Prices", scenario), ("", *PRICE_HEADER), rows)
    cost = per_share(bound.price_per_share - free.price_per_share, scenario.problem.dynamics.spot)
    print_note(
        console,
        f"Never selling costs {cost}{currency(scenario)} a share: {money(scenario, bound.price - free.price)} in all, "
        f"or {fixed(bound.price_bp - free.price_bp, 2)} bp. {SIGN_NOTE}",
    )
    rows = []
    for path, name in enumerate(TYPICAL):
        for variant in variants:
            *_, costs, profit = outcome_cells(scenario, variant.ledger, path).values()
            day = scenario.schedule.label(variant.ledger.delivery_day[path])
            sold = -np.nansum(variant.ledger.order[path].clip(max=0))
            rows.append([name, variant.label, day, bulk(sold, scenario.problem.shares), costs, profit])
    header = ("Path", "Strategy", "Delivery day", "Shares sold", "Costs", "Profit")
    print_table(console, in_currency("On the same paths", scenario), header, rows, numbers=range(2, 6))
    for variant in variants:
        print_holdings(console, f"{TYPICAL[-1]}, {variant.label}", variant.ledger, len(TYPICAL) - 1, scenario)
