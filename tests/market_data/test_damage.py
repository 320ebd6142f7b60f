"""Price files with bytes cut out, replaced or put in."""

import numpy as np
from support.damage import check_reader
from support.price_layouts import LAYOUTS, workbook

from asr_cli.market_data.hints import Hints
from asr_cli.market_data.reader import read_history


def test_damaged_price_files(tmp_path):
    def read(path):
        history = read_history(path, Hints(), with_volume=True, with_vwap=True)
        assert np.isfinite(history.closes).all() and list(history.dates) == sorted(set(history.dates))

    check_reader(tmp_path / "prices.csv", [text.encode() for text in LAYOUTS.values()], read)
    workbook(tmp_path / "whole.xlsx", "XYZ")
    check_reader(tmp_path / "prices.xlsx", [(tmp_path / "whole.xlsx").read_bytes()], read)
