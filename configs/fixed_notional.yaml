# The usual contract: the company pays a fixed amount up front, and receives that amount divided by the average price,
# less a discount, in shares. The issuer and its terms are an example.
#   asr quote configs/fixed_notional.yaml --margin 10bp
name: Fixed-notional buyback
currency: EUR

contract:
  notional: 900,000,000         # prepayment amount
  days: 63                      # calculation period, in exchange business days
  early_delivery: {first: 22}   # first acceleration date
  discount: 100bp               # the bank's bid, off the average of the daily VWAPs

market:
  spot: 45
  volatility: 21%
  volume: 4,000,000
  dynamics: lognormal

execution:
  eta: 0.1
  phi: 0.75
  max_participation: 25%        # the safe harbour for an issuer's purchases
  terminal_penalty: {unwind_at: 25%}

bank:
  gamma: 2.5e-7                 # gamma * notional * daily volatility = 3, as in the paper

sweeps:
  discount: [0, 50bp, 100bp, 150bp]
