# An agency programme on the made-up share of synthetic_prices.csv. docs/programmes.md follows it to its settlement.
name: Summer programme
currency: EUR

contract:
  budget: 450M                            # the company's money; {min: 400M, max: 500M} lets the bank choose
  start: 2025-06-02
  end: 2025-07-25
  calendar: XPAR
  early_delivery: {first: 2025-07-01}     # from this day the bank may end it, once the budget is spent
  discount: 40bp                          # the company is guaranteed the average, less this
  # fee: {gain: 25%, loss: 0%}            # in place of a guarantee, the bank keeps a part of what it saves

market:
  spot: 45.99
  volatility: 19.81%
  volume: 4,083,383

execution:
  eta: 0.1
  max_participation: 25%                  # the default for a programme

bank:
  gamma: 0                                # the bank hedges its fee in another book
