"""Slow, plain solvers that share no code with the product. They take a flat dict of numbers."""

import numpy as np

LAWS = {
    "pentanomial": (np.arange(-2.0, 3), np.array([1, 2, 6, 2, 1]) / 12),
    "binomial": (np.array([-1.0, 1.0]), np.array([0.5, 0.5])),
}


def certainty_equivalent(losses, probabilities, gamma):
    """Over the last axis, in extended precision."""
    if gamma == 0:
        return losses @ probabilities
    worst = losses.max(axis=-1)
    with np.errstate(invalid="ignore"):
        terms = np.expm1(gamma * (losses - worst[..., None]).astype(np.longdouble))
        return np.where(np.isfinite(worst), worst + np.log1p(terms @ probabilities).astype(float) / gamma, np.inf)


def trading_cost(terms, day, order):
    volume = np.broadcast_to(terms["volume"], terms["days"])[day]
    cost = terms["eta"] * np.abs(order / volume) ** (1 + terms.get("phi", 0.75)) * volume
    allowed = np.abs(order) <= terms.get("max_participation", np.inf) * volume * (1 + 1e-9)
    if terms.get("buy_only"):
        allowed &= order >= -1e-6
    return np.where(allowed, cost + terms.get("psi", 0) * np.abs(order), np.inf)


def penalty(terms, missing):
    size, given = np.abs(missing), terms.get("terminal_penalty")
    if given is None:
        return np.where(size < 1e-6, 0, np.inf)
    if "unwind_at" in given:
        rate = given["unwind_at"]
        risk = terms["gamma"] * terms["sigma"] ** 2 * size**3 / (6 * rate * np.mean(terms["volume"]))
        return (terms["eta"] * rate ** terms.get("phi", 0.75) + terms.get("psi", 0)) * size + risk
    return given.get("linear", 0) * size + given.get("quadratic", 0) * size**2


def exhaustive_tree(terms):
    """Section 5.1 of the paper, word for word: Θ(q, ζ), with every next inventory tried."""
    shares, sigma = terms["shares"], terms["sigma"]
    shocks, probabilities = LAWS[terms.get("shocks", "pentanomial")]
    left = np.linspace(0, shares, terms["inventory_steps"] + 1)
    days = terms["days"]
    theta = np.tile(penalty(terms, left)[:, None], 2 * days * (days - 1) + 1)
    for n in reversed(range(days)):
        zeta = np.arange(2 * n * (n - 1) + 1)
        spread = zeta / max(n, 1) - max(n - 1, 0)
        after = theta[:, zeta[:, None] + n * (shocks + 2).astype(int)]
        risk = sigma * (left - shares / (n + 1))[:, None, None, None] * shocks
        candidates = certainty_equivalent(risk + after, probabilities, terms["gamma"])
        candidates += trading_cost(terms, n, left[:, None] - left)[:, :, None]
        theta = candidates.min(axis=1) - sigma * shares / (n + 1) * spread
        if n in terms["early_delivery"]:
            theta = np.minimum(theta, penalty(terms, left)[:, None])
    return theta[-1, 0]


def path_by_path(terms, holdings):
    """The five-variable problem (day, cash, holding, price, average), over every history of orders and shocks."""
    shocks, probabilities = LAWS[terms.get("shocks", "pentanomial")]
    sigma, gamma, spot, impact = terms["sigma"], terms["gamma"], terms["spot"], terms.get("permanent_impact")
    k, alpha = (impact["k"], impact["alpha"]) if impact else (0, 1)
    discount = float(terms.get("discount", "0%")[:-1]) / 100
    total = terms.get("shares", 0)

    def big_g(held):
        return k * held**alpha

    def big_f(held):
        return total * big_g(held) - k * alpha / (1 + alpha) * held ** (1 + alpha)

    def delivering(cash, held, price, average):
        strike = np.clip(average, terms.get("floor"), terms.get("cap", np.inf)) * (1 - discount)
        strike = strike - terms.get("discount_per_share", 0)
        due = total or terms["notional"] / strike
        return cash + (due - held) * price + big_f(total) - big_f(held) + penalty(terms, due - held) - due * strike

    def value(n, cash, held, price, average):
        if n == terms["days"]:
            return delivering(cash, held, price, average)
        cash1, held0, price0, average0 = (each[..., None, None] for each in (cash, held, price, average))
        held1 = holdings[:, None]
        order = held1 - held0
        if terms.get("dynamics") == "lognormal":
            growth = np.exp(sigma / spot * shocks)
            price1 = price0 * growth / (growth @ probabilities)
        else:
            price1 = price0 + sigma * shocks + big_g(held1) - big_g(held0)
        cash1 = cash1 + price1 * order + trading_cost(terms, n, order)
        if impact:  # the noise ε′ is (√3/2)·ε plus an independent normal, whose certainty equivalent is known
            cash1 = cash1 - (total - held0) * (big_g(held1) - big_g(held0)) + big_f(held1) - big_f(held0)
            cash1 = cash1 - sigma * order * shocks / 2 + gamma / 2 * (sigma * order / np.sqrt(3) / 2) ** 2
        after = value(n + 1, *np.broadcast_arrays(cash1, held1, price1, (n * average0 + price1) / (n + 1)))
        best = certainty_equivalent(after, probabilities, gamma).min(axis=-1)
        return np.minimum(best, delivering(cash, held, price, average)) if n in terms["early_delivery"] else best

    return float(value(0, *(np.array(float(each)) for each in (0, 0, spot, spot))))
