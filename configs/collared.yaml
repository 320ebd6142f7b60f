# A collared contract: the average price that settles it is held between a floor and a cap, so the company knows the
# fewest and the most shares that it can receive. The issuer and its terms are an example.
#   asr quote configs/collared.yaml
name: Collared buyback
currency: EUR

contract:
  notional: 900,000,000         # prepayment amount
  days: 63                      # calculation period, in exchange business days
  early_delivery: {first: 22}   # first acceleration date
  floor: 41                     # at most 21,951,220 shares
  cap: 49                       # at least 18,367,347 shares

market:
  spot: 45
  volatility: 21%
  volume: 4,000,000
  dynamics: lognormal           # as options are quoted; a collar's value depends on it

execution:
  eta: 0.1
  phi: 0.75
  max_participation: 25%        # the safe harbour for an issuer's purchases
  terminal_penalty: {unwind_at: 25%}

bank:
  gamma: 2.5e-8                 # a tenth of the paper's, at which rare rallies through the cap would set the price

sweeps:
  cap: [47, 49, 51, 55]
