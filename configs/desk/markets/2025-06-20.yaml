# A made-up market.
ticker: SYN
market:
  as_of: 2025-06-20
  spot: 47.65
  volatility: 21.5%
