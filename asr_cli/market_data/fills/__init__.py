"""A blotter: its names, which of its rows are fills, and the fills themselves."""
