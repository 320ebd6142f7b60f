# A deal that a company has in mind, before any bank has bid. docs/company.md varies it.
name: Which deal
currency: EUR

contract:
  notional: 300M
  start: 2025-06-02
  end: 2025-08-29
  calendar: XPAR
  early_delivery: {first: 2025-07-01}
  initial_delivery: 80%

market: {spot: 45.99, volatility: 20%, rate: 2%, dividends: none, volume: 4M}
