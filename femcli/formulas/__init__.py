"""Coefficients, and the formulas that give them: their grammar, values, rough points and series."""
