# Execution costs: the less liquid the stock, the slower the bank can react, and the less it can give.
#   asr sweep configs/sweep_eta.yaml --param eta
name: Total SA, execution costs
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
  eta: [0.001, 0.01, 0.1, 0.2]   # euros a share when trading a whole day's volume
