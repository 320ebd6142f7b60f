# The reference case of Guéant, Pu and Royer (arXiv 1312.5617): rounded figures for Total SA.
name: Total SA reference
currency: EUR

contract:
  shares: 20_000_000                      # or `notional`, a fixed amount of money
  days: 63                                # averaging days, up to maturity
  early_delivery: {first: 22, last: 62}   # days on which the bank may end the averaging; [] for none

market:
  spot: 45
  sigma: 0.6                              # currency per square root of a day; or `volatility: 21%`
  volume: 4_000_000                       # shares a day; or a list, one number per day

execution:                                # a share costs eta * participation^phi + psi above the day's price
  eta: 0.1
  phi: 0.75

bank:
  gamma: 2.5e-7                           # absolute risk aversion, per unit of currency

solver:                                   # the paper's grid; leave this section out for a converged price
  method: tree
  inventory_steps: 100

sweeps:                                   # the values that `asr sweep --param KEY` uses
  gamma: [0, 2.5e-9, 2.5e-7, 2.5e-6]
  eta: [0.01, 0.1, 0.2]
  sigma: [0.3, 0.6, 1.2]
