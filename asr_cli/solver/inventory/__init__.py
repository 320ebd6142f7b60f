"""The inventory axis: the holdings of each day, and the trades between them."""
