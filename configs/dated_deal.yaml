# A deal with dates, on the made-up share of synthetic_prices.csv. docs/deal.md follows it to its final profit.
name: Summer buyback
currency: EUR

contract:
  notional: 900,000,000
  start: 2025-06-02                       # the first averaging date
  end: 2025-08-29                         # the last
  calendar: XPAR
  excluded_dates: [2025-07-24]            # results day: no fixing, and no trading
  early_delivery: {first: 2025-07-01}
  discount: 95bp

market:                                   # from `asr calibrate configs/synthetic_prices.csv --date 2025-05-30`
  as_of: 2025-05-30
  spot: 45.99
  volatility: 19.81%
  volume: 4,083,383

execution:
  eta: 0.1
  phi: 0.75
  max_participation: 25%

bank:
  gamma: 2.5e-7
