# An ASR whose size the bank chooses at delivery, on the made-up share of synthetic_prices.csv. See docs/programmes.md.
name: Flexible buyback
currency: EUR

contract:
  notional: {min: 450M, max: 540M}        # percentages and basis points refer to `min`, which is prepaid
  start: 2025-06-02
  end: 2025-07-25
  calendar: XPAR
  early_delivery: {first: 2025-07-01}
  discount: 95bp

market:
  spot: 45.99
  volatility: 19.81%
  volume: 4,083,383
  dynamics: lognormal

execution:
  eta: 0.1
  max_participation: 25%

bank:
  relative_gamma: 0.3
