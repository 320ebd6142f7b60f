"""Checks of one deal's price that a user can run, and what the model's assumptions are worth."""
