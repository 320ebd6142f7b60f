"""Figures. Each function returns a matplotlib Figure; none needs a display or touches pyplot."""
