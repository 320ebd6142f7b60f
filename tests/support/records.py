"""A deal's folder as a desk keeps it: prices, fills and a market for some evenings."""

import numpy as np
import pandas as pd
import yaml

DAYS = [day.date() for day in pd.bdate_range("2025-09-05", periods=20)]
_random = np.random.default_rng(5)
CLOSES = (50 * np.exp(np.append(0, _random.normal(0, 0.012, len(DAYS) - 1)).cumsum())).round(2)
VWAPS = (CLOSES * np.exp(_random.normal(0, 0.003, len(DAYS)))).round(3)
SIZE, LAST, VOLUME = 6e7, 14, 3e6
BASIS_POINT = SIZE / 1e4
TERMS = {"ticker": "XYZ", "currency": "USD", "start": DAYS[1], "end": DAYS[LAST], "calendar": "XNYS"}
TERMS |= {"early_delivery": {"first": 6}, "discount": "40bp", "spot": 50, "volume": VOLUME, "as_of": DAYS[0]}
TERMS |= {"volatility": "25%", "rate": "5%", "eta": "20bp", "relative_gamma": 0.3, "max_participation": "25%"}
ASR = TERMS | {"notional": SIZE, "initial_delivery": "80%", "borrow": "1%", "dividends": {DAYS[4]: 0.5, DAYS[9]: 0.6}}
PROGRAMME = TERMS | {"budget": SIZE}


class Folder:
    def __init__(self, path):
        self.path = path
        (path / "markets").mkdir(parents=True)
        frame = pd.DataFrame({"Date": DAYS, "Close": CLOSES, "VWAP": VWAPS, "Volume": VOLUME})
        frame.to_csv(path / "prices.csv", index=False)

    def market(self, day, name=None, **keys):
        path = self.path / (name or f"markets/{DAYS[day]}.yaml")
        path.write_text(yaml.safe_dump({"as_of": DAYS[day], **keys}))
        return path

    def deal(self, name, terms, fills, **live):
        """`fills` has the shares by day number. Each is a cent over that day's VWAP, and has a fee of 10."""
        rows = [f"{DAYS[day]},{shares},{VWAPS[day] + 0.01:.3f},10" for day, shares in fills.items()]
        (self.path / f"{name}.csv").write_text("\n".join(["date,shares,price,fees", *rows]))
        live = {"prices": "prices.csv", "trades": f"{name}.csv", "markets": "markets", **live}
        (self.path / f"{name}.yaml").write_text(yaml.safe_dump(terms | {"name": name, "live": live}))
        return self.path / f"{name}.yaml"


def cost(day, shares):
    return shares * (VWAPS[day] + 0.01) + 10
