"""From one expiry's bids and asks to its forward and its European volatilities."""
