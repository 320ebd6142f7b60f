"""Agency programmes, a solver that follows every history, and a sharp estimate of what a policy earns."""

import numpy as np

from asr_cli.policy.decisions import States
from asr_cli.simulator.paths import drawn_paths
from asr_cli.simulator.walk import walk
from support.oracles import LAWS, certainty_equivalent, fraction
from support.scenarios import log_uniform

PROGRAMME = {"budget": 9e8, "days": 63, "early_delivery": {"first": 22}, "spot": 45, "volatility": 0.21, "volume": 4e6}
PROGRAMME |= {"eta": 0.1, "gamma": 0, "shocks": "pentanomial"}
# The contract of Corti, Daluiso and Pallavicini (arXiv 2601.18686).
CORTI = PROGRAMME | {"budget": {"min": 8.1e8, "max": 9.9e8}, "volume": 6e6, "eta": 0, "timing": "same_day"}
SHORT_PROGRAMME = PROGRAMME | {"budget": 1.8e8, "days": 10, "early_delivery": {"first": 5}}


def wild_programme(seed, most_days=126):
    """Of two months or more, and wide in every key that a programme takes."""
    random = np.random.default_rng([seed, 4])
    days, spot, volatility = (
        int(log_uniform(random, 42, most_days + 1)),
        log_uniform(random, 10, 300),
        random.uniform(0.15, 0.5),
    )
    volume = log_uniform(random, 3e5, 2e7)
    budget = days * volume * spot * random.uniform(0.02, 0.15)
    terms = {"budget": budget, "days": days, "early_delivery": {"first": int(days * random.uniform(0.3, 0.8))}}
    terms |= {"spot": spot, "volatility": volatility, "volume": volume, "eta": f"{random.uniform(0, 40)}bp"}
    terms |= {
        "relative_gamma": random.choice([0, log_uniform(random, 0.1, 2)]),
        "discount": f"{random.uniform(0, 1.5)}%",
    }
    drawn = {
        "budget": {"min": budget, "max": budget * random.uniform(1.02, 1.25)},
        "fee": {"gain": random.uniform(0.1, 0.6), "loss": random.choice([0, random.uniform(0, 0.3)])},
        "timing": "same_day",
        "skew": f"{random.uniform(0, 20) * volatility}%",
        "rate": random.uniform(0, 0.06),
        "dividends": {int(random.integers(1, days)): spot * random.uniform(0.002, 0.02)},
        "events": {int(random.integers(1, days)): random.uniform(0.02, 0.08)},
    }
    return terms | {key: value for key, value in drawn.items() if random.random() < (0.2 if key == "timing" else 0.4)}


def every_history(terms, choices=13):
    """The price, over every history of shocks and of evenly spaced orders. It shares no code with the product."""
    shocks, probabilities = LAWS[terms["shocks"]]
    budget, fee = terms["budget"], terms.get("fee", {"gain": 1, "loss": 1})
    least, most = (budget["min"], budget["max"]) if isinstance(budget, dict) else (budget, budget)
    days, volumes, rate = terms["days"], np.broadcast_to(terms["volume"], terms["days"]), terms.get("rate", 0) / 252
    same_day = terms.get("timing") == "same_day"

    def value(day, price, average, spent, bought):
        gain = bought * average * (1 - fraction(terms.get("discount", 0))) - spent
        ending = -np.exp(-rate * day) * np.where(gain > 0, fee["gain"], fee["loss"]) * gain
        if day == days:
            return ending
        price, average, spent, bought = (each[..., None, None] for each in (price, average, spent, bought))
        move = np.exp(np.hypot(terms["volatility"] / 252**0.5, terms.get("events", {}).get(day + 1, 0)) * shocks)
        fixing = price * np.exp(rate) * move / (move @ probabilities) - terms.get("dividends", {}).get(day + 1, 0)
        basis = fixing if same_day else price  # arrays are [..., order, shock]
        high = np.minimum(0.25 * volumes[day] * basis, most - spent)
        low = np.clip(least - spent - 0.25 * volumes[day + 1 :].sum() * basis, 0, high)
        orders = low + (high - low) * np.linspace(0, 1, choices)[:, None]
        orders = np.concatenate([orders, np.clip(least - spent, low, high)], axis=-2)
        shares = orders / (fixing + terms["eta"] * (orders / volumes[day] / basis) ** 0.75 + terms.get("psi", 0))
        after = np.broadcast_arrays(fixing, (day * average + fixing) / (day + 1), spent + orders, bought + shares)
        losses = value(day + 1, *after)
        losses = losses.min(axis=-2, keepdims=True) if same_day else losses
        waiting = certainty_equivalent(losses, probabilities, terms["gamma"]).min(axis=-1)
        may_end = (day in terms["early_delivery"]) & (spent[..., 0, 0] >= least * (1 - 1e-9))
        return np.where(may_end, np.minimum(ending, waiting), waiting)

    return float(value(0, *np.array([terms["spot"], terms["spot"], 0, 0], float)))


def earned_price(policy, paths, seed=0):
    """The price that following a policy achieves, and its standard error. It bounds the true one from above.

    Each step's surprise in the tables' value is taken off the simulated fee. Under discrete shocks its mean is zero.
    """
    strategy, problem = policy.strategy, policy.strategy.problem
    utility = (lambda loss: np.exp(problem.gamma * loss)) if problem.gamma else (lambda loss: loss)
    samples = []
    for batch in drawn_paths(problem, paths, seed):
        ledger = walk(problem, strategy, batch)
        sample = utility(-ledger.pnl)
        for day in range(ledger.delivery_day.max()):
            live = ledger.delivery_day > day
            today, tomorrow = (
                States(
                    each,
                    *(
                        daily[live, each]
                        for daily in (ledger.price, ledger.average, ledger.average, ledger.held, ledger.cash)
                    ),
                )
                for each in (day, day + 1)
            )
            sample[live] -= utility(strategy.tabled_loss(tomorrow)) - utility(strategy.waiting_loss(today))
        samples.append(sample)
    mean, error = np.concatenate(samples).mean(), np.concatenate(samples).std() / paths**0.5
    return (np.log(mean) / problem.gamma, error / mean / problem.gamma) if problem.gamma else (mean, error)
