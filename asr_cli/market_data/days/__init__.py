"""Turning dated rows into one for each trading day: time zones, duplicates, intraday bars and filled-in days."""
