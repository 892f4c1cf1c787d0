"""Moments, probabilities and maps given observations, by importance sampling."""
