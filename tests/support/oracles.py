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


def fraction(text):
    return float(text[:-1]) / 100 if isinstance(text, str) else text


def steps_of(terms, today=0):
    """Each step's relative variance, and each day's rate × time, and each day's time. Curves start `today`.

    `exchange_days` and `calendar_days` give each day's distance from the eve, where that is not its number.
    """
    days = terms["days"]
    traded = np.array(terms.get("exchange_days", range(days + 1)), float)
    years = np.array(terms["calendar_days"]) / 365 if "calendar_days" in terms else traded / 252
    traded, years = traded - traded[today], years - years[today]
    curve = terms.get("volatility") or terms["sigma"] / terms["spot"] * 252**0.5
    points = (
        [(traded[day], vol) for day, vol in curve.items() if day > today] if isinstance(curve, dict) else [(1, curve)]
    )
    known = [(0, 0), *((time, vol**2 * time / 252) for time, vol in points)]
    (t0, v0), (t1, v1) = known[-2:]
    total = np.interp(traded, *zip(*known, (t1 + 1000, v1 + 1000 * (v1 - v0) / (t1 - t0)), strict=True))
    rates = terms.get("rate", 0)
    rates = {day: rate for day, rate in rates.items() if day > today} if isinstance(rates, dict) else {days: rates}
    times, last = years[list(rates)], max(rates)
    accrued = np.interp(years, [0, *times, 100], [0, *(times * list(rates.values())), 100 * rates[last]])
    events = np.array([terms.get("events", {}).get(day + 1, 0) for day in range(days)])
    return (
        np.diff(total).clip(0) + events**2,
        accrued,
        years,
        terms["spot"] * (total[-1] / traded[-1] if today < days else v1 / t1) ** 0.5,
    )


def path_by_path(terms, holdings, live=None):
    """The five-variable problem (day, cash, holding, price, average), over every history of orders and shocks.

    The cash is a bank account at its day's value. `live` is a later start: day, price, average, shares held, and the
    hedge period's mean once that is over.
    """
    day, price, average, held, *reference = live or (0, terms["spot"], terms["spot"], 0)
    count = day - terms.get("hedge_period", 0) * (day > terms.get("hedge_period", 0))
    before = (count * average - price) / (count - 1) if count > 1 else average
    value, prepaid = recursion(terms, holdings, day)
    state = (0 if live else -prepaid, held, price, average, before, *(reference or [average]))
    return float(value(day, *(np.array(float(each)) for each in state)))


def recursion(terms, holdings, today):
    """The loss as a function of the state, and the prepayment."""
    shocks, probabilities = LAWS[terms.get("shocks", "pentanomial")]
    gamma, spot, impact = terms["gamma"], terms["spot"], terms.get("permanent_impact")
    k, alpha = (impact["k"], impact["alpha"]) if impact else (0, 1)
    discount, total = fraction(terms.get("discount", 0)), terms.get("shares") or 0
    notional = most = terms.get("notional") or total * spot
    if isinstance(notional, dict):
        notional, most = notional["min"], notional["max"]
    prepaid = fraction(terms.get("prepayment", "100%")) * notional
    initial = fraction(terms.get("initial_delivery", "0%")) * notional / spot
    variances, accrued, years, sigma = steps_of(terms, today)
    period, barrier = terms.get("hedge_period", 0), terms.get("termination_price", 0)
    if barrier:
        free = {"gamma": 0, "eta": 0, "psi": 0, "terminal_penalty": {}, "max_participation": np.inf}
        mid, _ = recursion(terms | free | {"termination_price": 0}, np.zeros(1), today)
    terms = terms | {"sigma": sigma}

    def big_g(held):
        return k * held**alpha

    def big_f(held):
        return total * big_g(held) - k * alpha / (1 + alpha) * held ** (1 + alpha)

    def delivering(*state):
        return np.min(
            [delivering_on(each, *state) for each in np.linspace(notional, most, 1 + 100 * (most > notional))], axis=0
        )

    def bound(key, whole, default):
        given = terms.get(key, default)
        return fraction(given) * whole if isinstance(given, str) else given

    def delivering_on(notional, n, cash, held, price, average, reference):
        level = reference if period else spot
        strike = np.clip(average, bound("floor", level, -np.inf), bound("cap", level, np.inf)) * (1 - discount)
        strike = strike - terms.get("discount_per_share", 0)
        fewest, most = bound("min_shares", notional / level, 0), bound("max_shares", notional / level, np.inf)
        due = total or np.clip(notional / strike, fewest, most)
        paid = (total * strike if total else notional) - prepaid
        rest = big_f(total) - big_f(held)
        return np.exp(-accrued[n]) * (cash + (due - held) * price + rest + penalty(terms, due - held) - paid)

    def value(n, cash, held, price, average, before, reference):
        reference = average if n <= period else reference
        going_on = unless_closed_out(n, cash, held, price, average, before, reference)
        if not barrier or n == today:
            return going_on
        return np.where(
            price < barrier, mid(n, cash - held * price, 0 * held, price, average, before, reference), going_on
        )

    def unless_closed_out(n, cash, held, price, average, before, reference):
        best = np.full(np.shape(cash), np.inf)
        if n in terms["early_delivery"] or n == terms["days"]:
            best = delivering(n, cash, held, price, average, reference)
        if terms.get("lookback") and n - 1 in terms["early_delivery"]:
            best = np.minimum(best, delivering(n, cash, held, price, before, reference))
        if n == terms["days"]:
            return best
        cash0, held0, price0, average0 = (each[..., None, None] for each in (cash, held, price, average))
        held1 = (holdings(n) if callable(holdings) else holdings)[:, None]
        order, size = held1 - held0, variances[n] ** 0.5
        interest = np.exp(accrued[n + 1] - accrued[n])
        cash1 = cash0 * interest + trading_cost(terms, n, order)
        if terms.get("dynamics") == "lognormal":
            growth, move = interest * np.exp(-terms.get("borrow", 0) * (years[n + 1] - years[n])), np.exp(size * shocks)
            price1 = price0 * growth * move / (move @ probabilities)
            dividend = np.minimum(terms.get("dividends", {}).get(n + 1, 0), price1 / 2)
            price1, cash1 = price1 - dividend, cash1 - (held0 - initial) * (dividend + price0 * (interest - growth))
        else:
            price1 = price0 + spot * size * shocks + big_g(held1) - big_g(held0)
        cash1 = cash1 + price1 * order
        if impact:  # the noise ε′ is (√3/2)·ε plus an independent normal, whose certainty equivalent is known
            cash1 = cash1 - (total - held0) * (big_g(held1) - big_g(held0)) + big_f(held1) - big_f(held0)
            cash1 = cash1 - sigma * order * shocks / 2 + gamma / 2 * (sigma * order / np.sqrt(3) / 2) ** 2
        count = n - period if n >= period else n
        average1 = (count * average0 + price1) / (count + 1)
        after = value(n + 1, *np.broadcast_arrays(cash1, held1, price1, average1, average0, reference[..., None, None]))
        return np.minimum(best, certainty_equivalent(after, probabilities, gamma).min(axis=-1))

    return value, prepaid
