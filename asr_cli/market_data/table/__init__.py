"""From rows of cells to typed columns: the header, what its names mean, numbers and dates."""
