"""Work on real prices. A module is named for its command."""
