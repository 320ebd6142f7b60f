"""Price Accelerated Share Repurchase contracts, and say how to execute them.

The names in `__all__` are the whole public API. They load on first use, so that the command line starts quickly.
"""

from typing import TYPE_CHECKING

from asr_cli.errors import AsrError, AsrWarning, InputError
from asr_cli.version import __version__

__all__ = [
    "AsrError",
    "AsrWarning",
    "Backtest",
    "Bid",
    "Bucket",
    "Calibration",
    "Explanation",
    "FinalSettlement",
    "InputError",
    "Order",
    "Policy",
    "Price",
    "Quote",
    "Scenario",
    "Simulation",
    "Smile",
    "State",
    "Status",
    "SweepPoint",
    "Validation",
    "Valuation",
    "__version__",
    "backtest",
    "calibrate",
    "compare",
    "draw_paths",
    "explain",
    "load_scenario",
    "order",
    "plot",
    "price",
    "quote",
    "settle",
    "simulate",
    "smile",
    "solve",
    "status",
    "sweep",
    "theta",
    "validate",
    "value",
    "vega",
]

if TYPE_CHECKING:
    from asr_cli.api import (
        Backtest,
        Bid,
        Bucket,
        Calibration,
        Explanation,
        FinalSettlement,
        Order,
        Policy,
        Price,
        Quote,
        Scenario,
        Simulation,
        Smile,
        State,
        Status,
        SweepPoint,
        Validation,
        Valuation,
        backtest,
        calibrate,
        compare,
        draw_paths,
        explain,
        load_scenario,
        order,
        plot,
        price,
        quote,
        settle,
        simulate,
        smile,
        solve,
        status,
        sweep,
        theta,
        validate,
        value,
        vega,
    )
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from asr_cli import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return __all__
