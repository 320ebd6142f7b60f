"""From a chain's bids and asks to each expiry's forward and European volatilities."""
