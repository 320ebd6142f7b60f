"""The tables of a calibrated market."""

from rich.console import Console

from asr_cli.market_data.calibration import NOT_ESTIMATED, Calibration
from asr_cli.report.tables import bulk, print_note, print_table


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
