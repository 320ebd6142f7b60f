# Section 4 of the paper: the bank's purchases move the price for good, and fixings are closing prices.
# So k = 0 is the closing-price model, not the reference, whose fixings are VWAPs.
#   asr sweep configs/permanent_impact.yaml --param k
name: Total SA, permanent impact
currency: EUR

contract:
  shares: 20_000_000
  days: 63
  early_delivery: {first: 22}

market:
  spot: 45
  sigma: 0.6
  volume: 4_000_000

execution:
  eta: 0.1
  phi: 0.75
  permanent_impact:   # buying x shares in all moves the price by k * x^alpha
    k: 2.25e-8        # 0.45 euros, or 1%, for the whole contract
    alpha: 1          # for the square-root law, 0.5 with k = 1e-4

bank:
  gamma: 2.5e-7

sweeps:
  permanent_impact.k: [0, 2.25e-8, 4.5e-8]
