"""Scenarios for tests, as flat dicts: a key's last word names it."""

import warnings
from pathlib import Path

import numpy as np

import asr_cli

ROOT = Path(__file__).parents[1]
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


def wild_terms(seed, most_days):
    """A valid scenario on any lattice, with every key drawn from a wide range."""
    random = np.random.default_rng([seed, 1])
    terms = random_terms(seed, 1, round(log_uniform(random, 4, most_days)))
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
