"""Scenarios for tests, as flat dicts: a key's last word names it."""

import warnings
from datetime import date
from pathlib import Path

import numpy as np

import asr_cli
from asr_cli.scenario.calendars import trading_days

ROOT = Path(__file__).parents[2]
REFERENCE = {
    "shares": 2e7,
    "days": 63,
    "early_delivery": {"first": 22, "last": 62},
    "spot": 45,
    "sigma": 0.6,
    "volume": 4e6,
    "eta": 0.1,
    "phi": 0.75,
    "gamma": 2.5e-7,
}
SMALL = REFERENCE | {"shares": 3e6, "days": 10, "early_delivery": {"first": 4}}
SMALL_DEAL = SMALL | {"shares": None, "notional": 1.35e8, "max_participation": "25%"}
COLLAR = {"floor": 44, "cap": 46}
TREE = {"method": "tree", "inventory_steps": 100}


def quiet_price(terms):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", asr_cli.AsrWarning)
        return asr_cli.price(terms)


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def random_terms(seed, fewest_days=1, most_days=8):
    """A fixed-share contract that is wide in every key of the paper's model."""
    random = np.random.default_rng(seed)
    days = int(random.integers(fewest_days, most_days + 1))
    shares, sigma = log_uniform(random, 1e5, 1e8), log_uniform(random, 0.1, 2)
    volume = shares / days * log_uniform(random, 2, 40)
    terms = {
        "shares": shares,
        "days": days,
        "early_delivery": [day for day in range(1, days) if random.random() < 0.6],
        "spot": sigma * log_uniform(random, 30, 150),
        "sigma": sigma,
        "volume": list(volume * random.uniform(0.5, 1.5, days)) if random.random() < 0.3 else volume,
        "eta": log_uniform(random, 0.003, 1) * sigma,
        "phi": random.uniform(0.3, 1.3),
        "psi": random.choice([0, 0.02]) * sigma,
        "gamma": 0 if random.random() < 0.1 else log_uniform(random, 0.01, 10) / (shares * sigma),
        "buy_only": bool(random.random() < 0.3),
        "shocks": str(random.choice(["pentanomial", "binomial"], p=[0.75, 0.25])),
    }
    if random.random() < 0.3:
        terms["terminal_penalty"] = {
            "linear": random.uniform(0, 0.2) * sigma,
            "quadratic": random.random() * sigma / shares,
        }
    if random.random() < 0.3:
        terms["max_participation"] = min(shares / days / np.min(terms["volume"]) * random.uniform(1.1, 4), 1)
    return terms


def paper_terms(seed, most_days, fewest_days=1):
    """A valid scenario on any lattice, with every key of the paper's model and the collar drawn from a wide range."""
    random = np.random.default_rng([seed, 1])
    terms = random_terms(seed, fewest_days, round(log_uniform(random, max(fewest_days, 4), most_days)))
    spot, shares, sigma, days = terms["spot"], terms["shares"], terms["sigma"], terms["days"]
    kind = ("spread", "tree", "impact", "notional", "collar", "notional collar")[seed % 6]
    if random.random() < 0.15:
        terms["gamma"] = log_uniform(random, 1e-8, 100) / (shares * sigma)
    if random.random() < 0.15:
        terms["eta"] *= random.choice([0, 0.01, 30])
    if random.random() < 0.1:
        terms["phi"] = random.uniform(0.05, 2.5)
    if random.random() < 0.3:
        terms["discount"] = f"{random.uniform(-1, 4)}%"
    if random.random() < 0.2:
        terms["discount_per_share"] = random.uniform(-0.01, 0.03) * spot
    if random.random() < 0.2:
        terms["terminal_penalty"] = {"unwind_at": random.uniform(0.05, 0.5)}
    if kind == "tree":
        return terms | {"method": "tree"}
    if random.random() < 0.15:
        terms["shocks"] = "gaussian"
    if kind == "impact":
        alpha = random.choice([1, random.uniform(0.3, 1)])
        terms["permanent_impact"] = {"k": random.uniform(0, 3) * sigma / shares**alpha, "alpha": alpha}
    if "notional" in kind:
        terms |= {"shares": None, "notional": shares * spot}
    if "collar" in kind:
        width = sigma * np.sqrt(days)
        bounds = {"floor": spot - random.uniform(-0.1, 1.5) * width, "cap": spot + random.uniform(0.1, 1.5) * width}
        terms |= {key: bound for key, bound in bounds.items() if random.random() < 0.75}
    if kind not in ("spread", "impact") and random.random() < 0.5:
        terms["dynamics"] = "lognormal"
    return terms


def wild_terms(seed, most_days, fewest_days=1):
    """The same, with a term sheet's keys drawn too wherever the method allows them."""
    terms, random = paper_terms(seed, most_days, fewest_days), np.random.default_rng([seed, 2])
    spot, days, volatility = terms["spot"], terms["days"], terms["sigma"] / terms["spot"] * 252**0.5
    if "permanent_impact" in terms or random.random() < 0.2:
        return terms

    def by_day(low, high):
        return {int(day): random.uniform(low, high) for day in random.integers(1, days + 2, random.integers(1, 3))}

    drawn = {"lookback": 1, "prepayment": f"{random.uniform(0, 100)}%"}
    if terms.get("method") != "tree":
        knee = int(random.integers(1, days + 1))
        later = volatility * (knee + 5 * random.choice([1e-9, 0.05, 0.5, 1, 2.5])) ** 0.5 / (knee + 5) ** 0.5
        drawn |= {"volatility": {knee: volatility, knee + 5: later}, "events": by_day(0.01, 0.08)}
    if terms.get("notional"):
        width = volatility * (days / 252) ** 0.5
        drawn["min_shares"] = terms["notional"] / spot * (1 - random.uniform(0, 1) * min(width, 0.5))
        drawn["max_shares"] = terms["notional"] / spot * (1 + random.uniform(0.05, 1.5) * width)
    if terms.get("dynamics") == "lognormal":
        drawn["rate"] = random.uniform(-0.01, 0.12) if random.random() < 0.6 else by_day(-0.01, 0.12)
        drawn |= {"borrow": log_uniform(random, 0.001, 0.1), "dividends": by_day(0.002 * spot, 0.03 * spot)}
    odds = {"min_shares": 0.25, "max_shares": 0.25, "rate": 0.7, "dividends": 0.7}
    terms |= {key: value for key, value in drawn.items() if random.random() < odds.get(key, 0.45)}
    if "volatility" in terms:
        del terms["sigma"]
    if seed % 4 == 2 and terms.get("method") != "tree":  # fixings on every day or every other, around a gap
        every, sessions = int(random.integers(1, 3)), trading_days("XNYS", date(2025, 2, 3), date(2027, 1, 1))
        dates = [str(day) for day in sessions if day >= date(2025, 2, 3)][::every][: days + 1]
        excluded = [dates.pop(int(random.integers(1, days)) if days > 1 else -1)][: days > 1]
        terms |= {"days": None, "start": dates[0], "end": dates[-1], "calendar": "XNYS"}
        if "volatility" in terms:  # its days are now further apart
            terms["volatility"][knee + 5] = max(later, volatility)
        terms |= {"excluded_dates": excluded, "fixing_dates": {"every": every}}
    return with_option_market(terms | {"initial_delivery": f"{random.uniform(0, 100)}%"}, seed, days, volatility)


def with_option_market(terms, seed, days, volatility):
    """Half of the lognormal scenarios get the default shocks, and most of those a skew or a surface."""
    random = np.random.default_rng([seed, 3])
    if terms.get("dynamics") != "lognormal" or random.random() < 0.5:
        return terms
    terms, kind, skew = terms | {"shocks": None}, random.random(), random.uniform(-0.05, 0.25) * volatility
    if kind < 0.4:
        return terms | {"skew": f"{skew * 100}%"}
    if kind < 0.8 and "start" not in terms:
        surface = {}
        for expiry in sorted({max(days // 2, 1), days + 3}):
            events = sum(move**2 for day, move in terms.get("events", {}).items() if day <= expiry)
            level = (volatility**2 + events * 252 / expiry) ** 0.5
            moves = np.linspace(-1.5, 1.5, 5) * level * (expiry / 252) ** 0.5
            surface[expiry] = {f"{100 * np.exp(move)}%": level * np.exp(-4 * skew * move / level) for move in moves}
        return terms | {"sigma": None, "volatility": None, "implied_volatility": surface}
    return terms


def dated(calendar, start, end):
    return SMALL | {"days": None, "calendar": calendar, "start": start, "end": end}


def on_tree(seed, fewest_steps=24, most_steps=60, **sizes):
    terms = random_terms(seed, **sizes)
    steps = int(np.random.default_rng(seed).integers(fewest_steps, most_steps + 1))
    return terms | {"method": "tree", "inventory_steps": steps}


def price_or_infinity(terms):
    try:
        return quiet_price(terms).price
    except asr_cli.InputError as error:
        assert "rounds the participation limit" in str(error)
        return np.inf


def with_tables(terms, seed):
    """The same terms with tables in place of some of the four functions, wherever the contract takes one."""
    random, terms = np.random.default_rng([seed, 5]), dict(terms)
    spot, size = terms["spot"], terms.get("shares") or 0

    def convex(xs, first_slope):
        slopes = first_slope * np.cumprod(np.exp(random.uniform(0, 1.3, len(xs))))
        return np.cumsum(slopes * np.diff(xs, prepend=0))

    rates = np.sort(random.choice([1, 2, 3, 5, 8, 10, 15, 20, 25, 35, 50], random.integers(1, 6), False)) / 100
    costs = convex(rates, spot * log_uniform(random, 2e-5, 3e-4)) / rates
    drawn = [{"eta": None, "phi": None, "cost": dict(zip(rates.tolist(), costs.tolist(), strict=True))}]
    parts = np.sort(random.uniform(0.01, 0.5, random.integers(1, 4)))
    if size:
        charges = convex(parts * size, spot * log_uniform(random, 1e-4, 3e-3))
        drawn.append({"terminal_penalty": {"table": dict(zip((parts * size).tolist(), charges.tolist(), strict=True))}})
    if "permanent_impact" in terms:
        moves = terms["sigma"] * random.uniform(0, 2) * np.sqrt(parts)
        drawn.append({"permanent_impact": {"table": dict(zip((parts * size).tolist(), moves.tolist(), strict=True))}})
    if terms.get("method") != "tree" and not {"skew", "implied_volatility"} & terms.keys():
        values = random.standard_t(4, random.choice([3, 5, 7, 40])).clip(-8, 8)
        weights = np.exp(-np.abs(values) * random.uniform(0, 1.5))
        drawn.append({"shocks": {"table": dict(zip(values.tolist(), weights.tolist(), strict=True))}})
    sure = random.integers(len(drawn))
    for at, keys in enumerate(drawn):
        terms |= keys if at == sure or random.random() < 0.3 else {}
    return terms


def with_clauses(terms, seed):
    """The same terms of an ASR with a termination price, a hedge period or both, wherever its method takes them.

    The hedge period sets most of the bounds that the terms have, and a floor if they have none.
    """
    if terms.get("method") == "tree" or "permanent_impact" in terms:
        return terms
    random, problem = np.random.default_rng([seed, 6]), asr_cli.load_scenario(terms).rough_problem
    terms, spot, kind = dict(terms), problem.dynamics.spot, random.random()
    deviation = problem.dynamics.sigma / spot * problem.days**0.5
    if kind < 0.6:
        terms["termination_price"] = f"{100 * max(np.exp(-random.uniform(0.7, 3) * deviation), 0.35)}%"
    if kind > 0.4 and problem.days > 3:
        days = int(random.integers(1, min(problem.days // 3, 15) + 1))
        terms |= {
            "hedge_period": days,
            "early_delivery": [int(day) for day in np.flatnonzero(problem.early) if day > days],
        }
        units = {"floor": spot, "cap": spot, "min_shares": problem.shares, "max_shares": problem.shares}
        given = {key: getattr(problem.settlement, key) / unit for key, unit in units.items() if key in terms}
        terms |= {key: f"{100 * part}%" for key, part in given.items() if random.random() < 0.8}
        terms |= {} if given else {"floor": f"{100 * np.exp(-random.uniform(0.2, 1) * deviation)}%"}
    return terms
