"""Three rules of thumb for the paper's contract: 20M shares in 63 days, free to end from day 22."""

import numpy as np

DAYS, FIRST_DELIVERY, SIGMA = 63, 22, 0.6


def evenly(state):
    """Buy the same number every day, and deliver at maturity."""
    return (state.shares_due - state.held) / (DAYS - state.day), False


def quickly(state):
    """Buy everything by the first day of delivery, and deliver once the price is below the average."""
    return (state.shares_due - state.held) / max(FIRST_DELIVERY - state.day, 1), state.price < state.average


def leaning(state, lean=1.0, level=0.0):
    """Buy faster the further the price is below the average, and deliver when the spread is below `level`."""
    spread, left = (state.price - state.average) / SIGMA, state.shares_due - state.held
    days = np.clip((DAYS - state.day) * np.exp(lean * (spread - level)) / 2, 1, DAYS - state.day)
    return left / np.maximum(days, FIRST_DELIVERY - state.day), spread < level
