"""Expected values that several folders of tests use, each with its source."""

import numpy as np

from support.scenarios import REFERENCE, SMALL

BP = 1e-4
SPOT = REFERENCE["spot"]  # every small scenario has the paper's market
SMALL_SHARES = SMALL["shares"]
SMALL_NOTIONAL = SMALL_SHARES * SPOT
SMALL_BP = BP * SMALL_NOTIONAL  # a basis point of that contract, in currency
MILLION_SHARES_BP = BP * 1e6 * SPOT  # likewise, of the contracts that are solved over every history

# Prices per share as Guéant, Pu and Royer print them (arXiv 1312.5617).
PUBLISHED_PRICE = -0.503
PUBLISHED_BUY_ONLY_PRICE = -0.486
PUBLISHED_PRICE_BY_GAMMA = {0: -0.621, 2.5e-9: -0.609, 2.5e-7: PUBLISHED_PRICE, 2.5e-6: -0.190}


def cost_per_share(participation):
    """η·ρ^φ, in the paper's market."""
    return REFERENCE["eta"] * participation ** REFERENCE["phi"]


def cost_of_orders(orders):
    sizes = np.abs(orders)
    return sizes @ cost_per_share(sizes / REFERENCE["volume"])


# Buying the small contract evenly earns the average price exactly, so only this cost per share is left.
STRAIGHT_LINE_ORDER = SMALL_SHARES / SMALL["days"]
STRAIGHT_LINE_COST = cost_per_share(STRAIGHT_LINE_ORDER / SMALL["volume"])

STANDARD_ERRORS = 4  # a right price is further from its simulation once in 16,000 seeds
