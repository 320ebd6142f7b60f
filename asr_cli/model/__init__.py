"""The formulas of the model, as pure functions of plain numbers."""
