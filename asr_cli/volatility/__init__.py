"""Finding the ordinary volatility, by day and by price, that gives the prices of options back."""
