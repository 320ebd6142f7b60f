# An ASR as banks sign it, for `asr quote`. Replace the figures with yours; keys that are commented out are optional.
# Every price and amount is in one unit. For a share quoted in pence, write the notional in pence too.
name: My buyback
currency: USD

contract:
  notional: 500M                          # Prepayment Amount
  start: 2027-02-08                       # the first averaging date
  end: 2027-06-08                         # Scheduled Termination Date
  calendar: XNYS                          # XLON, XPAR, XETR, XTKS, ...
  early_delivery: {first: 2027-04-08}     # First Acceleration Date; [] for none
  lookback: 1                             # the bank may name the last averaging day until the next evening
  initial_delivery: 80%                   # Initial Shares: a count, or a part of notional / spot
  termination_price: 50%                  # Termination or Threshold Price: below it, the bank may close the deal out
  # discount: 150bp                       # off the average price; `asr quote` finds it
  # discount_per_share: 1.20
  # floor: 90%                            # bounds on the average: prices, or parts of the spot
  # cap: 110%
  # min_shares: 5_500_000                 # Minimum and Maximum Shares
  # max_shares: 7_500_000
  # hedge_period: 5                       # the first fixings are not averaged, and their mean replaces the spot in those
  # fixing_dates: {every: 2}              # when two banks take turns
  # excluded_dates: [2027-04-28]          # no fixing and no trading

market:                                   # `asr calibrate --out today.yaml` writes one, for `--market today.yaml`
  spot: 80                                # the close before the start
  implied_volatility: 26%                 # as options quote it, results days included; or by expiry and by strike
  # skew: 4%                              # the implied volatility at a strike of 90%, less that at 110%
  volume: 3M                              # shares a day
  events: {2027-04-28: 4%}                # results days: the part of the implied volatility that falls on them
  # With a historical `volatility` in place of the implied one, `events` come on top of it. Then leave the past
  # results days out of it, with `asr calibrate --exclude`, or they count twice.
  rate: 4%                                # continuously compounded; or zero rates by date
  borrow: 30bp                            # the stock-loan fee, a year
  dividends: {2027-03-12: 0.40}           # Ordinary Dividend Amount, by ex-date

execution:                                # a share costs eta * participation^0.75 above the day's price
  eta: 20bp                               # of the spot
  max_participation: 25%                  # of each day's volume
  # limit_base: four_weeks                # on real prices, of the four weeks' mean volume instead, as in Rule 10b-18

bank:
  relative_gamma: 1                       # risk aversion, for a deal of any size. Use 0.3 with a cap

sweeps:                                   # the values that `asr sweep --param KEY` uses
  relative_gamma: [0, 0.3, 1]
