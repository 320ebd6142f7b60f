"""Contracts as they are signed: carry, events, the lookback and days without a fixing."""

DEAL = {
    "notional": 9e8,
    "days": 63,
    "early_delivery": {"first": 22},
    "spot": 45,
    "volatility": "21%",
    "volume": 4e6,
    "dynamics": "lognormal",
    "eta": 0.1,
    "max_participation": "25%",
    "gamma": 1e-7,
}
SHARES = {"notional": None, "shares": 2e7, "max_participation": None}
IN_NEW_YORK = {"days": None, "start": "2027-02-08", "calendar": "XNYS"}
BARE = IN_NEW_YORK | {"end": "2027-08-06", "early_delivery": {"first": "2027-05-10"}, "notional": 1e9, "spot": 150}
BARE |= {"volatility": "28%", "volume": 2.5e6, "eta": 0.3}
WHOLE = BARE | {"rate": "4%", "borrow": "0.3%", "initial_delivery": "80%", "lookback": 1}
WHOLE |= {"dividends": {"2027-02-19": 0.9, "2027-05-21": 0.9}}
RESULTS = {"events": {"2027-04-28": "5%", "2027-07-28": "5%"}}
SHORT = (
    DEAL
    | IN_NEW_YORK
    | {"notional": 1.35e8, "end": "2027-03-05", "early_delivery": {"first": "2027-02-18"}, "gamma": 7e-7}
)
SHORT |= {"rate": {5: "9%", 40: "6%"}, "borrow": "3%", "dividends": {"2027-02-16": 0.8}, "initial_delivery": "80%"}
SHORT |= {"lookback": 1, "events": {"2027-02-24": "5%"}, "excluded_dates": ["2027-02-11"], "prepayment": "90%"}
SHORT |= {"volatility": {"2027-02-17": "30%", "2027-06-18": "22%"}, "max_shares": 3.2e6, "eta": "22bp"}


TINY = {"days": 4, "early_delivery": [2], "spot": 45, "volatility": 0.21, "volume": 4e6, "eta": 0.1, "gamma": 2e-6}
TINY |= {"shocks": "pentanomial"}  # the law of the solvers that follow every history
TINY_SIZES = {"shares": {"shares": 1e6}, "notional": {"notional": 4.5e7, "terminal_penalty": {"unwind_at": 0.2}}}
CARRY = {"dynamics": "lognormal", "initial_delivery": "80%"}
