"""The model gives back the options that it was fitted to."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm
from support.price_files import quietly, told

import asr_cli
from asr_cli.simulator.paths import mirrored_paths

SPOT, RATE, BORROW, DIVIDEND, DIVIDEND_DAY = 45, 0.05, 0.01, 0.6, 7
DEAL = {"notional": 9e7, "days": 20, "early_delivery": [], "spot": SPOT, "volume": 4e6, "eta": 0.1, "gamma": 0}
CARRY = {"rate": RATE, "borrow": BORROW, "dividends": {DIVIDEND_DAY: DIVIDEND}, "initial_delivery": 0}
SURFACE = {10: {"93%": 0.335, "100%": 0.3, "107%": 0.285}, 20: {40.5: 0.385, 43: 0.365, 45: 0.352, 49.5: 0.335}}
MONTE_CARLO_ERROR = 0.002  # in volatility: about three standard errors


def simulated_volatilities(terms, wanted):
    """Black's, for each day and strike, of options priced on drawn paths."""
    prices = np.concatenate([each.prices for each in mirrored_paths(asr_cli.load_scenario(terms).problem, 400_000, 1)])
    for day, strike in wanted:
        growth = np.exp((RATE - BORROW) / 252)
        forward, side = SPOT * growth**day - DIVIDEND * growth ** (day - DIVIDEND_DAY), 1 if strike >= SPOT else -1
        price = np.maximum(side * (prices[:, day] - strike), 0).mean()

        def excess(deviation, forward=forward, strike=strike, side=side, price=price):
            upper = np.log(forward / strike) / deviation + deviation / 2
            return side * (forward * norm.cdf(side * upper) - strike * norm.cdf(side * (upper - deviation))) - price

        yield brentq(excess, 1e-3, 1) / np.sqrt(day / 252)


def test_a_surface_comes_back_with_carry_and_an_event():
    quotes = {
        (day, float(at[:-1]) / 100 * SPOT if isinstance(at, str) else at): quote
        for day, smile in SURFACE.items()
        for at, quote in smile.items()
    }
    terms = DEAL | CARRY | {"implied_volatility": SURFACE, "events": {15: "5%"}}
    assert list(simulated_volatilities(terms, quotes)) == pytest.approx(list(quotes.values()), abs=MONTE_CARLO_ERROR)


def test_skew_is_the_slope_of_the_smile_and_keeps_the_quote_at_the_money():
    terms = DEAL | CARRY | {"implied_volatility": "40%", "skew": "5%"}
    low, middle, high = simulated_volatilities(terms, [(20, part * SPOT) for part in (0.9, 1, 1.1)])
    assert middle == pytest.approx(0.4, abs=MONTE_CARLO_ERROR) and low - high == pytest.approx(0.05, abs=0.005)


def test_quotes_at_the_money_include_the_events():
    first, second, event = 0.3, 0.4, 0.05
    problem = asr_cli.load_scenario(
        DEAL | {"implied_volatility": {10: first, 20: second}, "events": {15: event}}
    ).problem
    totals = np.cumsum(problem.variances) * (problem.dynamics.sigma / SPOT) ** 2
    assert totals[[9, 19]] == pytest.approx([first**2 * 10 / 252, second**2 * 20 / 252], rel=1e-5)
    assert totals[14] - totals[13] == pytest.approx(totals[13] - totals[12] + event**2)


def test_a_dated_contract_counts_calendar_days_from_the_markets_date():
    dated = {"days": None, "start": "2027-02-08", "end": "2027-02-26", "calendar": "XNYS", "as_of": "2027-02-02"}
    calendar_days, exchange_days = 24, 17  # from `as_of` to the end
    problem = asr_cli.load_scenario(DEAL | dated | {"implied_volatility": 0.3}).problem
    assert (problem.dynamics.sigma / SPOT) ** 2 == pytest.approx(0.3**2 * calendar_days / 365 / exchange_days, rel=1e-5)


def test_vega_moves_every_quote():
    def moved(shift):
        surface = {day: {at: quote + shift for at, quote in smile.items()} for day, smile in SURFACE.items()}
        return quietly(asr_cli.value, DEAL | {"implied_volatility": surface, "early_delivery": {"first": 8}})

    assert moved(0).vega == pytest.approx((moved(0.01).mid - moved(-0.01).mid) / 2, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"implied_volatility": {10: 0.4, 20: 0.2}}, "sure profit.*day 10 to day 20"),
        ({"implied_volatility": {20: {"95%": 0.3, "100%": 0.45, "105%": 0.3}}}, "struck at 100.0% costs more"),
        ({"implied_volatility": 0.2, "events": {5: "8%"}}, "`events` leave the ordinary days up to day 20 no variance"),
        ({"implied_volatility": {20: {45: 0.3, "100%": 0.3}}}, "same price"),
        ({"implied_volatility": SURFACE, "skew": "3%"}, "market.skew: cannot go with"),
        ({"volatility": 0.3, "skew": "3%", "dynamics": "normal"}, "market.skew: needs lognormal"),
        ({"implied_volatility": {"2027-03-19": 0.3}}, "is a date, in a contract given in `days`"),
    ],
)
def test_impossible_quotes_are_refused_by_name(changes, words):
    with pytest.raises(asr_cli.InputError, match=words):
        asr_cli.price(DEAL | changes)


def test_a_quote_that_the_fit_misses_is_named():
    jagged = {f"{strike}%": 0.3 + 0.008 * (strike == 96) for strike in range(84, 117, 4)}
    assert "the strike 96%" in told(quietly(asr_cli.price, DEAL | {"implied_volatility": {20: jagged}}))


def test_a_dividend_on_an_expiry_day_counts_for_that_expiry():
    """The option is then one on the price before it, struck a dividend higher."""
    terms = DEAL | CARRY | {"days": DIVIDEND_DAY, "implied_volatility": 0.3}
    assert next(simulated_volatilities(terms, [(DIVIDEND_DAY, SPOT)])) == pytest.approx(0.3, abs=MONTE_CARLO_ERROR)


def test_a_miss_at_an_expiry_that_is_a_small_part_of_the_deal_is_not_named():
    jagged = {f"{strike}%": 0.3 + 0.008 * (strike == 96) for strike in range(84, 117, 4)}
    terms = DEAL | {"days": 120, "tolerance_bp": 5, "implied_volatility": {20: jagged, 120: {"100%": 0.3}}}
    assert "misses" not in told(quietly(asr_cli.price, terms))


@pytest.mark.parametrize(("every", "is_lost"), [(2, False), (20, True)])
def test_skew_that_long_steps_lose_gets_a_warning(every, is_lost):
    terms = DEAL | {"days": None, "start": "2027-02-08", "end": "2027-05-07", "calendar": "XNYS", "tolerance_bp": 5}
    terms |= {"fixing_dates": {"every": every}, "volatility": "30%", "skew": "5%"}
    assert ("of the skew is lost" in told(quietly(asr_cli.price, terms))) == is_lost


@pytest.mark.parametrize("seed", range(12))
def test_a_smile_that_flattens_over_an_event_is_fitted(seed):
    """A short smile bends the multiplier to its bounds, and the next stretch needs quite another shape."""
    draw = np.random.default_rng(seed).uniform
    ordinary, move, slope, bend, first = draw(0.2, 0.4), draw(0.06, 0.1), draw(1, 3), draw(0.1, 0.6), int(draw(3, 10))
    surface = {}
    for day in (first, first + 5, first + 15):
        level = np.sqrt(ordinary**2 + (day > first) * move**2 * 252 / day)
        surface[day] = {
            float(SPOT * np.exp(z * level * np.sqrt(day / 252))): float(
                level + (ordinary / level) ** 2 * (bend * z - slope) * z / 100
            )
            for z in range(-2, 3)
        }
    curves = asr_cli.load_scenario(DEAL | {"implied_volatility": surface, "events": {first + 3: move}}).curves
    assert np.abs(curves.fit.errors).max() < 0.002


def five_strikes(*quotes):
    return dict(zip(("85%", "92%", "100%", "108%", "115%"), (f"{quote}%" for quote in quotes), strict=True))


def test_vega_over_an_event_is_the_sum_of_its_buckets():
    surface = {
        5: five_strikes(36.5, 30.48, 26, 24.08, 24.5),
        12: five_strikes(54.45, 52.728, 51, 49.528, 48.45),
        35: five_strikes(41.125, 38.92, 37, 35.72, 35.125),
    }
    terms = DEAL | {"days": 30, "early_delivery": {"first": 10}, "implied_volatility": surface, "events": {8: "8%"}}
    valued = quietly(asr_cli.value, terms)
    assert valued.vega == pytest.approx(sum(each.vega for each in quietly(asr_cli.vega, terms)), rel=0.01)
    assert valued.vega > 0 and "unreliable" not in told(valued)


def test_greeks_are_doubted_where_a_bump_moves_the_miss():
    surface = {10: five_strikes(23, 13.76, 8, 7.36, 11), 20: five_strikes(18, 12.68, 9, 7.88, 9)}
    terms = DEAL | {"early_delivery": {"first": 10}, "implied_volatility": surface}
    assert "unreliable" in told(quietly(asr_cli.value, terms))
