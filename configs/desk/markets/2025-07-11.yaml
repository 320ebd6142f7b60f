# A made-up market.
ticker: SYN
market:
  as_of: 2025-07-11
  spot: 45.89
  rate: 1.9%
