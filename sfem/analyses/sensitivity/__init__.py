"""Sobol indices, computed on surrogates and corrected by full solves."""
