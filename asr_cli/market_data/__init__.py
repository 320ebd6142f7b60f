"""Reading vendors' price files, and estimating a market from them."""
