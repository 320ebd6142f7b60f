"""A pandas DataFrame or Series of prices, as the text of a price file, so that one reader checks both."""

from dataclasses import replace
from typing import Any

from asr_cli.market_data.hints import Hints

NAME = "the prices"


def is_frame(prices: object) -> bool:
    return hasattr(prices, "to_csv") and hasattr(prices, "index")


def as_text(prices: Any, hints: Hints) -> tuple[bytes, Hints]:
    """The text, and the hints with what the frame settles. A single column is the price, whatever its name."""
    frame = prices.to_frame("Close" if prices.name is None else prices.name) if prices.ndim == 1 else prices
    has_dates = frame.index.nlevels > 1 or frame.index.dtype.kind not in "iu" or frame.index.name is not None
    if has_dates and frame.index.nlevels == 1 and frame.index.name is None:
        frame = frame.rename_axis("Date")
    if has_dates and frame.index.nlevels == frame.shape[1] == 1:
        hints = replace(hints, price_column=hints.price_column or "2", volume_column=hints.volume_column or "none")
    return frame.to_csv(index=has_dates).encode(), replace(hints, decimal=hints.decimal or "point", encoding=None)
