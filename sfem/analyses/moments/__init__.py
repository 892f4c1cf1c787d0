"""The mean and variance of every response."""
