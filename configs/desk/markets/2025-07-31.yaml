# A made-up market.
ticker: SYN
market:
  as_of: 2025-07-31
  spot: 46.07
  volatility: 23%
  rate: 1.8%
