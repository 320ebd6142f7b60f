# A second deal on the share of summer.yaml, which makes the two a book.
name: Autumn buyback
ticker: SYN
currency: EUR

contract:
  notional: 500,000,000
  start: 2025-07-28
  end: 2025-09-26
  calendar: XPAR
  early_delivery: {first: 2025-08-27}
  discount: 80bp
  initial_delivery: 80%

market: {spot: 46.53, volume: 4_083_383}   # the volatility and the rate are those of markets/
execution: {eta: 0.1, max_participation: 25%}
bank: {gamma: 2.5e-7}

live: {prices: ../synthetic_prices.csv, trades: autumn_trades.csv, markets: markets/}
