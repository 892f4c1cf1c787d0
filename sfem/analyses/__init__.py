"""Analyses: they draw ξ, evaluate models, and hand plain arrays to the estimators."""
