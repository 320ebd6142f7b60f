"""Finding each expiry's forward and European volatilities from a chain's bids and asks."""
