"""The table of a chain's smiles."""

from collections.abc import Sequence

from rich.console import Console

from asr_cli.market_data.options.smile import Smile
from asr_cli.report.figures import Scale, cells, labels
from asr_cli.report.tables import print_note, print_table

_COLUMNS = ("expiry", "forward", "volatility_90", "volatility_100", "volatility_110", "quotes", "fit_error")


def smiles_title(smile: Smile) -> str:
    return f"Implied volatility on {smile.date}: spot {smile.spot:,.6g}, rate {smile.rate:.2%}"


def print_smiles(console: Console, smiles: Sequence[Smile]) -> None:
    rows = [[cell or "-" for cell in cells(each, _COLUMNS, Scale(each.spot, more_decimals=-1))] for each in smiles]
    print_table(console, smiles_title(smiles[0]), labels(Smile, _COLUMNS), rows)
    print_note(
        console,
        "Strikes are parts of the spot. Volatilities are European: the value of early exercise is taken out."
        + " A dash is a strike beyond the good quotes." * any("-" in row for row in rows),
    )
