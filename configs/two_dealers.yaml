# One bank's half of a buyback that two banks share: each averages and trades on alternate exchange days. For the other
# bank, start a day later: --set start=2027-02-09. The issuer and its terms are an example.
#   asr quote configs/two_dealers.yaml
name: Two dealers, first bank
currency: USD

contract:
  notional: 500M
  start: 2027-02-08
  end: 2027-08-06
  calendar: XNYS
  fixing_dates: {every: 2}              # the price still moves on the other bank's days
  early_delivery: {first: 2027-05-10}   # the first fixing on or after this date
  lookback: 1
  initial_delivery: 80%

market:
  spot: 150
  volatility: 28%
  volume: 2.5M
  rate: 4%
  borrow: 30bp
  dividends: {2027-02-19: 0.90, 2027-05-21: 0.90}

execution:
  eta: 20bp
  max_participation: 25%

bank:
  relative_gamma: 1
