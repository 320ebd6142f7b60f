# Three banks' bids for a buyback of the made-up share of synthetic_prices.csv. The issuer and the bids are an example.
# docs/company.md follows it to the final settlement.
#   asr compare configs/three_bids.yaml
name: Summer buyback
currency: EUR

contract:                                 # what the company asked for
  notional: 900M
  start: 2025-06-02
  end: 2025-08-29
  calendar: XPAR
  early_delivery: {first: 2025-07-15}
  initial_delivery: 80%

market:
  spot: 45.99
  volatility: 19.81%
  volume: 4,083,383
  rate: 2%
  dividends: none

bids:                                     # what each bank changed
  Bank A: {discount: 125bp}
  Bank B: {discount: 135bp, early_delivery: {first: 2025-07-01}, lookback: 1}
  Bank C: {discount_per_share: 0.52, initial_delivery: 90%}
