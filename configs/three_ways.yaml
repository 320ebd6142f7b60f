# An ASR, a collar and a programme for the made-up share of synthetic_prices.csv: what `asr init --bids` writes, once
# edited. The issuer and the bids are an example.
#   asr compare configs/three_ways.yaml --report page.html
name: June buyback
currency: EUR

contract:                                 # what the company asked for
  notional: 300M
  start: 2025-06-02
  end: 2025-06-27
  calendar: XPAR
  early_delivery: {first: 2025-06-16}
  initial_delivery: 80%

bids:                                     # what each bank changed
  Bank A: {discount: 50bp}
  Bank B: {discount: 25bp, floor: 96%, cap: 104%}
  Bank C: {budget: 300M, discount: 25bp}

company: {shares: 400M, earnings: 1.5bn, year_end: 2025-12-31, tax_rate: 25%}

open_market:
  blackout: {2025-06-23: 2025-06-27}

market:
  as_of: 2025-05-30
  spot: 45.99
  volume: 4,083,383
  volatility: 19.81%
  rate: 2%
  dividends: none
