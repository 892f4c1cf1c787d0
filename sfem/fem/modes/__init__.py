"""Eigenproblems: natural frequencies and their modes."""
