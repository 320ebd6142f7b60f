"""The table of a chain's smiles."""

from collections.abc import Sequence

from rich.console import Console

from asr_cli.market_data.options.smile import Smile
from asr_cli.report.tables import per_share, print_note, print_table

_HEADER = ("Expiry", "Forward", "90%", "100%", "110%", "Quotes", "Fit error")


def smiles_title(smile: Smile) -> str:
    return f"Implied volatility on {smile.date}: spot {smile.spot:,.6g}, rate {smile.rate:.2%}"


def print_smiles(console: Console, smiles: Sequence[Smile]) -> None:
    rows = []
    for smile in smiles:
        volatilities = (smile.volatility_90, smile.volatility_100, smile.volatility_110)
        cells = ["-" if each is None else f"{each:.2%}" for each in volatilities]
        forward = per_share(smile.forward, smile.spot, extra=-1)
        rows.append([str(smile.expiry), forward, *cells, str(smile.quotes), f"{smile.fit_error:.2%}"])
    print_table(console, smiles_title(smiles[0]), _HEADER, rows)
    print_note(
        console,
        "Strikes are parts of the spot. Volatilities are European: the value of early exercise is taken out."
        + " A dash is a strike beyond the good quotes." * any("-" in row for row in rows),
    )
