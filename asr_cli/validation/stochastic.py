"""What the choice of model is worth when every option has the same price: stochastic against local volatility.

The process X of a VolatilityProcess moves the deal's own volatility at the money. That market's options are priced by
carrying the law of X and the price forward, and the product's own surface is fitted to them. Both mids then come from
one plain recursion over X, the average and the spread, so that most of its error cancels.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from asr_cli.arrays import Floats
from asr_cli.model.dynamics import TRADING_DAYS_A_YEAR, after_dividend
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import next_average, previous_average
from asr_cli.model.volatility_process import VolatilityProcess
from asr_cli.pricing.mid import in_market, without_skew
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.values import Relative, Smile, Surface
from asr_cli.solver.lagrange import even_cubic, weights
from asr_cli.solver.lattices.outlook import outlook

_SHOCKS, _ODDS = hermegauss(7)[0], hermegauss(7)[1] / math.sqrt(2 * math.pi)
_OWN_SHOCKS, _OWN_ODDS = math.sqrt(3) * np.arange(-1.0, 2), np.array([1, 4, 1]) / 6  # of X, beside the price's
_LEVELS = np.linspace(-3.6, 3.6, 13)  # of X, in its deviations at maturity
_SPREADS, _AVERAGES, _KINKED_AVERAGES = 71, 15, 41  # nodes
_REACH = 7.0  # deviations, since a changing volatility fattens the tails
_MONTH, _STRIKES, _FARTHEST_STRIKE = 21, np.linspace(-0.2, 0.2, 9), 2.5  # exchange days; moves; deviations
_PRICE_NODES = 0.25  # their spacing, in an ordinary day's deviations


@dataclass(frozen=True)
class _Model:
    """A problem's market, in which X multiplies the ordinary volatility. Without a `process` X has one level."""

    problem: Problem
    curves: Curves
    process: VolatilityProcess | None = None

    def _years(self, day: int) -> float:
        return self.curves.schedule.exchange_days(day) / TRADING_DAYS_A_YEAR

    @property
    def levels(self) -> Floats:
        deviation = math.sqrt(self.process.variance(self._years(self.problem.days))) if self.process else 0.0
        return _LEVELS * deviation if deviation else np.zeros(1)

    def moves(self, step: int) -> Floats:
        """The chance of each shock to the price times the weight of each next level, as [level, shock, next level]."""
        levels = self.levels
        if not self.process or levels.size == 1:
            return _ODDS[None, :, None]
        (_, reversion, correlation), years = self.process, self._years(step + 1) - self._years(step)
        ordinary = correlation * math.sqrt(1 - self._event_share(step))  # an event says nothing of X
        shocks = ordinary * _SHOCKS[:, None] + math.sqrt(1 - ordinary**2) * _OWN_SHOCKS
        reached = (
            levels[:, None, None] * math.exp(-reversion * years) + math.sqrt(self.process.variance(years)) * shocks
        )
        return np.einsum("xjky,j,k->xjy", weights(levels, reached.clip(levels[0], levels[-1])), _ODDS, _OWN_ODDS)

    def _variance(self, step: int) -> float:
        return float(self.problem.variances[step] * (self.problem.dynamics.sigma / self.problem.dynamics.spot) ** 2)

    def _event_share(self, step: int) -> float:
        return min(float(self.curves.event_variances[step]) / self._variance(step), 1) if self._variance(step) else 0.0

    def next_prices(self, step: int, prices: Floats) -> Floats:
        """The prices after a step, as [level, shock, ...], from prices in one or more axes."""
        problem, events, axes = self.problem, self._event_share(step), (1,) * prices.ndim
        spent = self.process.variance(self._years(step)) if self.process else 0.0
        ratios = (events + (1 - events) * np.exp(2 * (self.levels - spent))).reshape(-1, 1, *axes)
        sizes = np.sqrt(self._variance(step) * ratios) * (problem.skew.multiplier(step, prices) if problem.skew else 1)
        moved = prices * problem.growths[step] * np.exp(sizes * _SHOCKS.reshape(-1, *axes) - sizes**2 / 2)
        return after_dividend(moved, problem.dividends[step])


def _laws(model: _Model) -> Iterator[tuple[Floats, Floats]]:
    """The price's law after each step, as some prices and their probabilities.

    Cubic weights keep the moments as they spread each mass.
    """
    problem, levels = model.problem, model.levels.size
    daily = problem.dynamics.sigma / problem.dynamics.spot
    spacing, half = _PRICE_NODES * daily, math.ceil(1.5 * _REACH * math.sqrt(problem.variances.sum()) / _PRICE_NODES)
    half += math.ceil(np.abs(np.log(problem.forwards / problem.start.price)).max() / spacing)
    prices, law = problem.start.price * np.exp(spacing * np.arange(-half, half + 1)), np.zeros((levels, 2 * half + 1))
    law[levels // 2, half] = 1
    for step in problem.steps:
        places = (np.log(model.next_prices(step, prices) / prices[0]) / spacing).clip(1, prices.size - 2.001)
        t, first = places % 1, places.astype(np.int64) - 1
        cubic = even_cubic(t)
        first += prices.size * np.arange(levels * _SHOCKS.size).reshape(levels, -1, 1)
        masses = sum(
            np.bincount((first + at).ravel(), (law[:, None] * each).ravel(), t.size) for at, each in enumerate(cubic)
        )
        law = np.einsum("xjs,xjy->ys", np.reshape(masses, t.shape), model.moves(step))
        yield prices, law.sum(axis=0)


def _smile(model: _Model, day: int, prices: Floats, odds: Floats) -> Smile:
    """A day's implied volatilities, by strike.

    The strikes run from 80% to 120% of the spot, or over as much of that as the options have a price in.
    """
    from asr_cli.volatility.black import implied_deviations  # scipy is slow to import

    problem, forward = model.problem, float(prices @ odds)
    deviation = problem.dynamics.sigma / problem.dynamics.spot * math.sqrt(problem.variances[:day].sum())
    parts = 1 + _STRIKES * min(_FARTHEST_STRIKE * deviation / _STRIKES[-1], 1)
    strikes = parts * problem.start.price
    payoffs = np.where(strikes > forward, 1, -1) * (prices[:, None] - strikes)
    cell = strikes * math.log(prices[1] / prices[0])  # the payoff's kink is rounded over one, as the masses were
    payoffs = np.where(np.abs(payoffs) < cell / 2, (payoffs + cell / 2) ** 2 / (2 * cell), payoffs.clip(0))
    quotes = implied_deviations(strikes > forward, forward, strikes, odds @ payoffs)
    volatilities = quotes / math.sqrt(model.curves.schedule.years(day))
    return tuple(
        (Relative(part), each) for part, each in zip(parts.tolist(), volatilities.tolist(), strict=True) if each > 0
    )


def _surface(model: _Model) -> Surface:
    """The model's implied volatilities, for expiries about a month apart and at maturity."""
    times = np.array([model.curves.schedule.exchange_days(day) for day in range(1, model.problem.days + 1)])
    months = max(round(times[-1] / _MONTH), 1)
    days = set((np.searchsorted(times, np.arange(1, months + 1) * times[-1] / months - 1e-9) + 1).tolist())
    return Surface(tuple((day, _smile(model, day, *law)) for day, law in enumerate(_laws(model), 1) if day in days))


def _mid(model: _Model) -> float:
    """The mid under a model, by backward recursion.

    Tables are [level, average, spread], in the logarithm, and leave the initial shares out.
    """
    from scipy.ndimage import map_coordinates, spline_filter1d  # slow to import

    problem, terms, spot = model.problem, model.problem.settlement, model.problem.start.price
    daily, ahead = problem.dynamics.sigma / problem.dynamics.spot, outlook(problem)
    count = _KINKED_AVERAGES if terms.has_kinks else _AVERAGES
    widths = [
        daily * (_REACH * each.deviations[-1] + np.abs(each.centres).max() + 3)
        for each in (ahead.average, ahead.spread)
    ]
    cores = widths[0] / 5, min(3 * daily, widths[1] / 5)  # within which the nodes are nearly even
    ends = [math.asinh(width / core) for width, core in zip(widths, cores, strict=True)]
    places, spreads = (
        core * np.sinh(np.linspace(-end, end, size))
        for core, end, size in zip(cores, ends, (count, _SPREADS), strict=True)
    )
    averages = spot * np.exp(places)[:, None]
    prices = averages * np.exp(spreads)

    def node(axis: int, value: Floats, size: int) -> Floats:
        return ((np.arcsinh(value / cores[axis]) / ends[axis] + 1) * (size - 1) / 2).clip(1, size - 2.001)

    def initial(day: int, price: Floats) -> Floats:
        return terms.initial_shares * problem.discounts[day] * price

    waiting = np.full((model.levels.size, *prices.shape), np.inf)
    for step in reversed(problem.steps):
        day, earlier = step + 1, terms.averaged(step)
        ways = np.stack([averages + 0 * prices, np.maximum(previous_average(earlier, averages, prices), averages / 2)])
        delivering = problem.delivery_losses(day, prices, ways, 0.0)[problem.rights[day]].min(axis=0, initial=np.inf)
        settled = np.minimum(waiting, delivering + initial(day, prices))
        splines = spline_filter1d(spline_filter1d(settled, axis=1), axis=2)
        mixed, then = np.tensordot(model.moves(step), splines, 1), model.next_prices(step, prices)
        new_averages = next_average(earlier, averages, then)
        planes = count * np.arange(then.shape[0] * then.shape[1]).reshape(*then.shape[:2], 1, 1)
        at = planes + node(0, np.log(new_averages / spot), count), node(1, np.log(then / new_averages), _SPREADS)
        waiting = map_coordinates(mixed.reshape(-1, _SPREADS), at, prefilter=False).sum(axis=1)
        waiting += initial(step, prices) - initial(day, np.tensordot(_ODDS, then, (0, 1)))
    loss = waiting[model.levels.size // 2, count // 2, _SPREADS // 2] - terms.initial_shares * spot
    return -float(loss) - problem.opening_loss


def stochastic_volatility(mid: Problem, curves: Curves, process: VolatilityProcess) -> tuple[float, Curves]:
    """The mid under stochastic volatility less that under local volatility, and the latter's market.

    `mid` is a frictionless problem on its eve. Raises BadQuotes.
    """
    problem = without_skew(mid, curves)
    sigma = problem.dynamics.sigma * problem.dynamics.spot / curves.unit_price
    problem = replace(problem, dynamics=replace(problem.dynamics, sigma=sigma, lognormal=True, law="gaussian"))
    stochastic = _Model(problem, curves, process)
    quoted = dict.fromkeys(("sigma", "volatility", "skew", "as_of_spot", "volatility_as_of", "volatility_spot"))
    market = {
        "implied_volatility": _surface(stochastic),
        "dynamics": "lognormal",
        "as_of": 0,
        "rate_as_of": curves.rate_as_of,
    }
    fitted = Curves(curves.market.model_copy(update=quoted | market), curves.schedule)
    return _mid(stochastic) - _mid(_Model(in_market(problem, fitted), fitted)), fitted
