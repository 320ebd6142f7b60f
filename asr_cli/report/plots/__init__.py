"""Figures. Each function returns a matplotlib Figure; none needs a display or touches pyplot."""

import os
import sys
from contextlib import suppress

# matplotlib fails at import if MPLBACKEND names a backend that is missing here, as it does in a shell under Jupyter.
if "matplotlib" not in sys.modules and (_backend := os.environ.pop("MPLBACKEND", None)):
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = _backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend
