# The paper's contract, for `asr price`. The keys that are commented out are optional.
# `asr init --term-sheet` writes a contract as banks sign it, with interest and dividends.
name: My buyback
currency: EUR

contract:
  shares: 20_000_000              # or, in its place, `notional: 900M`, a fixed amount of money
  days: 63                        # or `start: 2027-01-04`, `end: 2027-03-31` and `calendar: XPAR`
  early_delivery: {first: 22}     # to the day before maturity; or a list of days; [] for none
  # discount: 80bp                # off the average price; write % or bp
  # discount_per_share: 0.10
  # floor: 41                     # bounds on the average price
  # cap: 49

market:                           # `asr calibrate` reads these from a price history
  spot: 45
  sigma: 0.6                      # in currency per square root of a day; or `volatility: 21%`, a year
  volume: 4_000_000               # shares a day; or a list, one number per day
  # dynamics: lognormal           # default: normal; write it with a floor or a cap

execution:                        # a share costs eta * participation^phi + psi above the day's price
  eta: 0.1
  phi: 0.75
  # cost: {2%: 1bp, 10%: 3.5bp, 25%: 12bp}    # in place of eta: a share's cost at each participation
  # psi: 0.005
  # buy_only: true
  # max_participation: 25%        # of each day's volume
  # terminal_penalty: {unwind_at: 25%}    # for shares missing at delivery; or {linear: 0.02, quadratic: 1e-7}
  # permanent_impact: {k: 2.25e-8, alpha: 1}

bank:
  gamma: 2.5e-7                   # risk aversion per unit of currency: or `relative_gamma: 3`, which suits any size

# solver:
#   tolerance_bp: 0.05            # numerical error allowed

sweeps:                           # the values that `asr sweep --param KEY` uses
  gamma: [0, 2.5e-8, 2.5e-7]
