# Risk aversion: the higher it is, the closer the bank stays to the straight line, and the less it can give.
#   asr sweep configs/sweep_gamma.yaml --param gamma
name: Total SA, risk aversion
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

bank:
  gamma: 2.5e-7

sweeps:
  gamma: [0, 2.5e-9, 2.5e-8, 2.5e-7, 2.5e-6]   # per euro; 0 is a risk-neutral bank
