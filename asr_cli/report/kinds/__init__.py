"""The words and the rows of each kind of contract."""
