"""Paths of prices, and the cash account of a strategy along them."""
