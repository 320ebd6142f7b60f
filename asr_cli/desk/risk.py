"""All that a risk page shows of one deal: its valuation, its vega by expiry and its stresses."""

from collections.abc import Sequence
from typing import NamedTuple

from asr_cli.desk import stress
from asr_cli.desk.book import Mark
from asr_cli.desk.evening import Evening
from asr_cli.desk.stress import LadderPoint, Stress
from asr_cli.desk.value import Valuation, value
from asr_cli.desk.vega import Bucket, buckets

_SHIFTS, _VOLATILITY_SHIFTS = (-0.2, -0.1, 0.0, 0.1, 0.2), (-0.05, 0.0, 0.05, 0.1)


class Risk(NamedTuple):
    mark: Mark[Valuation]
    buckets: Sequence[Bucket]
    grid: Sequence[Stress | LadderPoint]


def risk_of(tonight: Evening, mark: Mark[Valuation]) -> Risk:
    """A deal's risk, from its valuation or from its ladder. The usual grid has only the volatilities that can be."""
    if points := [each for each in mark.rows if isinstance(each, LadderPoint)]:
        return Risk(mark._replace(rows=[value(tonight)]), buckets(tonight), points)
    possible = [each for each in _VOLATILITY_SHIFTS if stress.has_market(tonight, each)]
    return Risk(mark, buckets(tonight), stress.grid(tonight, _SHIFTS, possible))
