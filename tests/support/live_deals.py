"""The shipped price history, contracts that run on it, and small price files."""

import csv
from pathlib import Path

import numpy as np

from support.scenarios import ROOT, SMALL, TREE

PRICES = ROOT / "configs" / "synthetic_prices.csv"
ROWS = [line.split(",") for line in PRICES.read_text().splitlines()[2:]]
DATES, CLOSES = [row[0] for row in ROWS], np.array([float(row[1]) for row in ROWS])
START = DATES.index("2025-04-14")
DATED = SMALL | {"days": None, "start": "2025-04-14", "end": "2025-04-29", "calendar": "XPAR"}
KINDS = {
    "tree": SMALL | TREE,
    "limit": SMALL | {"max_participation": "13%", "buy_only": True},
    "impact": SMALL | {"permanent_impact": {"k": 1e-7}},
    "lookback": SMALL | {"shares": None, "notional": 1.35e8, "lookback": 1, "rate": "4%"},
    "collar": SMALL | {"shares": None, "notional": 1.35e8, "floor": 40, "cap": 47, "dynamics": "lognormal"},
}


def price_file(path, closes, dates=DATES, header="Date,Close"):
    path.write_text("\n".join([header, *(f"{day},{close}" for day, close in zip(dates, closes, strict=False))]))
    return path


def ledger(asr, *words):
    (row,) = asr("backtest", *words, "--out", "ledger.csv", "--format", "json").rows
    return row, list(csv.DictReader(Path("ledger.csv").read_text().splitlines()))


FALLING = [45, 45.6, 45.9, 45.7, 45.2, 43.5]
