"""How tables show a contract's name, dates and terms."""

import csv
import io
from pathlib import Path

from support.live_deals import DATED
from support.term_sheets import SHORT


def test_output_shows_dates(asr, write):
    deal = write(**DATED)
    assert "4 (2025-04-17) to 9 (2025-04-28)" in asr("price", deal, "--save-policy", "p.npz").stdout
    asr("simulate", "--policy", "p.npz", "--paths", 1, "--out", "ledger.csv", "--plot", "p.png")
    assert Path("ledger.csv").read_text().splitlines()[1].startswith("1,1,2025-04-14,")


def test_a_name_stays_text(asr, write):
    files = write("a.yaml", name="=1+1"), write("b.yaml", name='[red]x[/b], "y" \x1b[2J :smile:')
    names = [row["scenario"] for row in csv.DictReader(io.StringIO(asr("price", *files, "--format", "csv").stdout))]
    assert names == ["'=1+1", '[red]x[/b], "y" [2J :smile:']
    assert names[1] in asr("price", *files).stdout and names[1] in asr("price", files[1]).stdout


def test_the_table_says_what_was_understood(asr, write):
    terms = SHORT | {
        "shares": None,
        "sigma": None,
        "dividends": {"2027-02-16": 0.8, "2027-05-17": 0.8},
        "discount": "10bp",
    }
    table = " ".join(asr("price", write(**terms), columns=250).stdout.split())
    for words in ("γ·Q·σ = 1.", "left out, as outside the contract: 0.8 on 2027-05-17", "forward 44.3", "a further"):
        assert words in table
