"""`asr buy-only`."""

from asr_cli import files
from asr_cli.cli import options
from asr_cli.cli.options import Format, MarketPaths, OutputFormat, PlotPath, ScenarioPath, Seed, Settings
from asr_cli.cli.terminal import terminal
from asr_cli.results import row_of


def buy_only(
    scenario_path: ScenarioPath = None,
    seed: Seed = 0,
    plot: PlotPath = None,
    settings: Settings = None,
    market: MarketPaths = None,
    output_format: OutputFormat = Format.table,
) -> None:
    """Show what it costs never to sell: both prices, and both strategies on the same paths."""
    from asr_cli.pricing import price as pricing
    from asr_cli.report.simulations import print_buy_only
    from asr_cli.simulator.paths import TYPICAL
    from asr_cli.studies.variants import follow, with_and_without_sales

    with terminal(output_format) as out:
        files.check_outputs([plot], [scenario_path, *(market or ())])
        scenario = options.read_scenario(scenario_path, options.changes(settings, market))
        both = with_and_without_sales(scenario)
        variants = [follow(label, each, seed) for label, each in both.items() if plot or out.shows_tables]
        prices = [variant.policy.price for variant in variants] or [pricing.price(each) for each in both.values()]
        if out.shows_tables:
            print_buy_only(out.console, variants)
        for (label, each), price in zip(both.items(), prices, strict=True):
            if not out.shows_tables:
                extra = {"buy_only": each.terms.execution.buy_only, "constraint_cost": price.price - prices[0].price}
                out.row({name: figure for name, figure in row_of(price, **extra).items() if name != "first_spend"})
            out.warn(price.warnings, label)
        if plot:
            from asr_cli.report.plots.paths import paths_figure

            ledgers = {variant.label: variant.ledger for variant in variants}
            title = f"{scenario.name}: buy only against unconstrained"
            out.plot(paths_figure(title, scenario, ledgers, TYPICAL, scenario.schedule.dates), plot)
