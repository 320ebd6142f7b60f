"""What a buyback does to this year's earnings a share."""

from dataclasses import dataclass

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.scenario.scenario import Scenario

_LONGEST_YEAR = 1.05  # one of 53 weeks, and a start some days after the eve
_MOST_RETIRED = 0.6  # of the shares; more is a slip of units


@dataclass(frozen=True)
class Earnings:
    """The company's figures that give a buyback's effect on its earnings a share.

    A share counts as retired from its delivery, and a payment loses simple interest from its date.
    """

    shares: float
    earnings: float
    lost_interest: float  # a year's, after tax, on a unit of currency
    weights: Floats  # [day]: the years from that day to the year's end, or 0

    @classmethod
    def of(cls, scenario: Scenario) -> "Earnings | None":
        """The scenario's earnings, or None without a `company`. Raises InputError."""
        company, schedule, refusal = scenario.terms.company, scenario.schedule, scenario.origin.refusal
        if company is None:
            return None
        assert company.shares and company.earnings and company.year_end
        if not (schedule.dates or schedule.day_numbers):
            raise refusal(
                "company.year_end", "needs the contract's dates. Give `start`, `end` and `calendar`, or `as_of`."
            )
        years = schedule.years(company.year_end)
        if not 0 < years <= _LONGEST_YEAR:
            raise refusal(
                "company.year_end",
                f"{company.year_end} is not within a year after the eve. Give the end of the year in which the buyback "
                "starts.",
            )
        problem = scenario.rough_problem
        if problem.shares * problem.settlement.flexibility > company.shares * _MOST_RETIRED:
            raise refusal(
                "company.shares",
                f"{company.shares:,.0f} is too few for a buyback of about {problem.shares:,.0f}. Give all the shares "
                "outstanding.",
            )
        rate = scenario.curves.interest(0, company.year_end) / years
        weights = (years - np.array([schedule.years(day) for day in range(schedule.days + 1)])).clip(0)
        return cls(company.shares, company.earnings, rate * (1 - (company.tax_rate or 0)), weights)

    def changes(self, retired: Floats, paid: Floats) -> Floats:
        """Each path's fractional change in earnings a share, from its shares and payments summed with `weights`."""
        return (1 - paid * self.lost_interest / self.earnings) / (1 - retired / self.shares) - 1
