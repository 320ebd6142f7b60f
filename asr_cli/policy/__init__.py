"""The solved strategy: its tables, their lookup, and their file."""
