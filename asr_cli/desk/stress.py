"""A deal and its hedges at other prices and volatilities. A stress changes no fixing and no past cash."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from itertools import product
from typing import Annotated, NamedTuple

from asr_cli.columns import Added, Fraction, Label, Money
from asr_cli.desk.changes import Change
from asr_cli.desk.evening import Evening
from asr_cli.desk.fixing_checks import OTHER_UNIT
from asr_cli.desk.value import Valuation, mid, value
from asr_cli.errors import InputError
from asr_cli.pricing.advice import advised
from asr_cli.pricing.mid import is_sound
from asr_cli.results import Results
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.loading import revised
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver import threads


@dataclass(frozen=True)
class LadderPoint(Valuation):
    """The valuation if tonight's price were higher by the fraction `shift`. The fixings stay.

    Attributes:
        volatility_shift: What is added to every volatility, as for `vega`.
        change, hedges_change: The mid here less tonight's, for the deal and for its hedges.
    """

    shift: Annotated[Fraction, Label("Move")] = 0.0
    _: KW_ONLY
    volatility_shift: Annotated[Fraction, Label("Volatility"), Added()] = 0.0
    change: Annotated[Money, Added()] = 0.0
    hedges_change: Annotated[Money | None, Added()] = None

    _case = "_shifts"

    @property
    def _shifts(self) -> tuple[float, float]:
        return self.shift, self.volatility_shift


class Stress(NamedTuple):
    """One cell of a grid, with the fields of a LadderPoint that a grid shows."""

    shift: float
    volatility_shift: float
    change: float
    hedges_change: float | None


def _pinned(scenario: Scenario, curves: Curves) -> Scenario:
    """The scenario with its market's price written out, so that a move leaves the volatility at each price as it is."""
    return revised(scenario, "market", **{curves.price_key: curves.market_price})


def has_market(tonight: Evening, volatility_shift: float) -> bool:
    """Whether there is a market with that much added to every volatility."""
    used = [] if tonight.end else [tonight.curves]
    used += [each.curves for each in tonight.hedges[-1:] if each.options]
    return not volatility_shift or all(is_sound(replace(each, shift=volatility_shift)) for each in used)


def _stressed(tonight: Evening, shift: float, volatility_shift: float) -> Evening:
    if not 1 / OTHER_UNIT < 1 + shift < OTHER_UNIT:
        raise InputError(f"ladder: a move of {shift:.0%} is out of range. Give moves such as -10%,0,10%.")
    if not has_market(tonight, volatility_shift):
        raise InputError(
            f"volatility ladder: no market has {volatility_shift * 100:+g} points on every volatility, since some "
            "variance would not be positive. Give a smaller move."
        )
    price, hedges = tonight.state.price * (1 + shift), []
    state = tonight.state._replace(price=price)
    for each in tonight.hedges[-1:]:
        scenario = _pinned(each.scenario, each.curves) if each.options else each.scenario
        hedges.append(
            replace(each, scenario=scenario, price=each.price * (1 + shift), volatility_shift=volatility_shift)
        )
    return replace(
        tonight,
        scenario=tonight.scenario if tonight.end else _pinned(tonight.scenario, tonight.curves),
        state=state if state.day else state._replace(average=price, previous_average=price),
        hedges=hedges,
        volatility_shift=volatility_shift,
    )


def _mids(tonight: Evening) -> tuple[float, float | None]:
    """The mid of the deal, and that of its hedges."""
    with advised(tonight.scenario):
        return mid(tonight), tonight.hedges[-1].after({0: Change()})[0] if tonight.hedges else None


def _stress(pair: tuple[float, float], there: tuple[float, float | None], here: tuple[float, float | None]) -> Stress:
    hedges_change = None if there[1] is None or here[1] is None else (there[1] - here[1]) * any(pair)
    return Stress(*pair, there[0] - here[0], hedges_change)


def grid(tonight: Evening, shifts: Sequence[float], volatility_shifts: Sequence[float]) -> list[Stress]:
    """The change in the mids at each pair of a move of the price and one of the volatility."""
    pairs = list(product(shifts, volatility_shifts))
    jobs = [partial(_mids, _stressed(tonight, *pair)) for pair in ((0.0, 0.0), *pairs)]
    here, *others = threads.side_by_side(jobs, hear_first=True)
    return [_stress(pair, there, here) for pair, there in zip(pairs, others, strict=True)]


def ladder(tonight: Evening, shifts: Sequence[float], volatility_shifts: Sequence[float]) -> Results[LadderPoint]:
    """The whole valuation at each pair of a move of the price and one of the volatility."""
    pairs = list(product(shifts, volatility_shifts))
    jobs = [partial(value, _stressed(tonight, *pair)) for pair in pairs]
    found, here = list(threads.side_by_side(jobs, hear_first=True)), _mids(_stressed(tonight, 0.0, 0.0))
    return Results(
        LadderPoint(**vars(each), **_stress(pair, (each.mid, each.hedges_mid), here)._asdict())
        for pair, each in zip(pairs, found, strict=True)
    )
