"""A picture of the holdings, in the terminal."""

import numpy as np
from rich.console import Console
from rich.text import Text

from asr_cli.report.kinds.choice import wording_of
from asr_cli.scenario.scenario import Scenario
from asr_cli.simulator.ledger import Ledger

_HEIGHT = 4
_GUTTER = 6
_EIGHTHS = " ▁▂▃▄▅▆▇█"
_PLAIN_EIGHTHS = " ...:::##"


def print_holdings(console: Console, title: str, ledger: Ledger, path: int, scenario: Scenario) -> None:
    """Draw the shares held each day, as a part of those delivered."""
    last_day, maturity, words = int(ledger.delivery_day[path]), scenario.days, wording_of(scenario)
    room = max(console.width - _GUTTER - 1, 10)
    width = min(room, maturity * max(1, 60 // maturity))
    days = np.ceil(np.arange(1, width + 1) * maturity / width).astype(int)
    parts = ledger.held[path, days[days <= last_day]] / ledger.shares_delivered[path]
    eighths = np.rint(parts * 8 * _HEIGHT).astype(int)
    blocks = _PLAIN_EIGHTHS if console.options.ascii_only else _EIGHTHS
    close_outs = ledger.final("closed_out")
    ended = "closed out" if close_outs is not None and close_outs[path] else words.ended
    console.print(Text.assemble((title, "bold"), f": shares {words.held}, {ended} on day {last_day}"), soft_wrap=True)
    for line in reversed(range(_HEIGHT)):
        label = {_HEIGHT - 1: "100%", 0: "0"}.get(line, "")
        bars = "".join(blocks[level] for level in np.clip(eighths - 8 * line, 0, 8))
        console.print(Text.assemble((f"{label:>{_GUTTER - 2}} |", "dim"), (bars, "cyan")), soft_wrap=True)
    console.print(Text(f"{'day':>{_GUTTER - 2}}  1{maturity:>{width - 1}}", style="dim"), soft_wrap=True)
