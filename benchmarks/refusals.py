"""Quote seeded term sheets without a cap, with a termination price of 50% and `relative_gamma: 1`, and count refusals.

The first are the corners of the range, each with and without the steepest skew.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product

from term_sheets import term_sheet

import asr_cli
from asr_cli import machine
from asr_cli.solver import threads

COUNT, FIRST_SEED = 200, 1000
CORNERS = list(
    product(product((126, 252), (0.35, 0.5), (0.07, 0.12, 0.15)), (0.0, 0.16))
)  # the skew is of the volatility


def is_refused(number: int) -> bool:
    corner, skew = CORNERS[number] if number < len(CORNERS) else (None, 0.0)
    terms = term_sheet(FIRST_SEED + number, corner) | dict.fromkeys(("floor", "cap", "min_shares", "max_shares"))
    terms |= {"skew": f"{100 * skew * corner[1]:.1f}%" if skew else None} if corner else {}
    terms |= {"termination_price": "50%", "relative_gamma": 1}
    try:
        with warnings.catch_warnings(action="ignore"), threads.limited_to(lambda: 1):
            quote = asr_cli.quote(terms)
    except asr_cli.InputError as error:
        print(f"{number} {corner or ''}: refused: {error}", flush=True)
        return True
    said = [each[:30] for each in quote.warnings]
    print(f"{number} {corner or ''}: {quote.discount_bp:.1f} ± {quote.error_bp:.2f} bp {said}", flush=True)
    return False


if __name__ == "__main__":
    with ProcessPoolExecutor(machine.cores()) as pool:
        refused = sum(pool.map(is_refused, range(COUNT)))
    print(f"{refused} of {COUNT} refused")
    sys.exit(refused > 0)
