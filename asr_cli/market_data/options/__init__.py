"""An option chain, from its file to a smile for each expiry and a surface for a scenario."""
