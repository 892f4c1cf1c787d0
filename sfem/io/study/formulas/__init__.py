"""Formulas of responses, or of columns. A formula is parsed, and never executed."""
