"""Distributions, kernels and random fields, as functions of standard normal variables."""
