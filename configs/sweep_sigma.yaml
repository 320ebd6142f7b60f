# Volatility: it raises the value of choosing the delivery day, and the risk with it.
#   asr sweep configs/sweep_sigma.yaml --param sigma
name: Total SA, volatility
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
  sigma: [0.3, 0.6, 1.2]   # euros per square root of a day: 11%, 21% and 42% a year
