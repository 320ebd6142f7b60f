"""From the prices of options to the ordinary volatility, by day and by price, that gives them back."""
