"""A programme's engine and its axes."""
