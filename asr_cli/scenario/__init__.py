"""Frozen, validated contract terms, and how they are read."""
