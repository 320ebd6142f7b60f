"""The axes of a solve: the spread, the average and the inventory, and how fine each is."""
