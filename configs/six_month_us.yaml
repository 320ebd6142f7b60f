# A six-month ASR on a US share, as banks sign it. The issuer and its terms are an example.
#   asr quote configs/six_month_us.yaml
name: Six-month ASR
currency: USD

contract:
  notional: 1bn                         # Prepayment Amount
  start: 2027-02-08
  end: 2027-08-06                       # Scheduled Termination Date
  calendar: XNYS
  early_delivery: {first: 2027-05-10}   # First Acceleration Date
  lookback: 1
  initial_delivery: 80%                 # Initial Shares

market:
  spot: 150
  volatility: 28%
  volume: 2.5M
  events: {2027-04-28: 5%, 2027-07-28: 5%}          # two results days
  rate: 4%
  borrow: 30bp
  dividends: {2027-02-19: 0.90, 2027-05-21: 0.90}

execution:
  eta: 20bp
  max_participation: 25%                # the safe harbour for an issuer's purchases

bank:
  relative_gamma: 1

sweeps:
  rate: [0, 2%, 4%]
