"""A scenario of an ASR: fixed shares, or a notional that may be flexible."""

import math
from collections.abc import Iterator

from asr_cli.model.problem import Problem
from asr_cli.scenario.kinds.kind import Rules


class AsrRules(Rules):
    keys = (
        "contract.prepayment",
        "contract.prepayment_date",
        "contract.initial_delivery",
        "contract.floor",
        "contract.cap",
        "contract.min_shares",
        "contract.max_shares",
        "contract.lookback",
        "contract.termination_price",
        "contract.hedge_period",
        "execution.terminal_penalty",
        "execution.permanent_impact",
    )
    foreign_key = "belongs to an agency programme. Remove it, or give a `budget`."

    def about_trading(self, problem: Problem) -> Iterator[str]:
        start = problem.start
        limits, due = problem.order_limits[start.day :], float(problem.settlement.shares_due(start.average))
        rest = due - start.held - limits.sum()
        if problem.settlement.fixed_notional and rest >= 1 and limits.size:
            days = math.ceil(rest / limits.mean())
            yield (
                f"The participation limit buys {limits.sum():,.0f} shares in the {limits.size} days"
                f"{' left' * bool(start.day)}, and about {due - start.held:,.0f} are needed. The rest would take "
                f"{days:,} more day{'s' * (days > 1)}, and is priced by `terminal_penalty` alone. Lengthen the "
                "contract, or check `volume` and `max_participation`."
            )
