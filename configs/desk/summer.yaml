# ../dated_deal.yaml as the desk keeps it: with a rate, its files and its end. docs/deal.md follows it.
name: Summer buyback
ticker: SYN
currency: EUR

contract:
  notional: 900,000,000
  start: 2025-06-02
  end: 2025-08-29
  calendar: XPAR
  excluded_dates: [2025-07-24]
  early_delivery: {first: 2025-07-01}
  discount: 95bp
  initial_delivery: 80%

market: {as_of: 2025-05-30, spot: 45.99, volatility: 19.81%, rate: 2%, volume: 4_083_383}
execution: {eta: 0.1, max_participation: 25%}
bank: {gamma: 2.5e-7}

live:
  prices: ../synthetic_prices.csv
  trades: ../synthetic_trades.csv
  markets: markets/
  ended: 2025-08-01   # added once the bank had given notice
