"""Estimates made of independent sample means: some on surrogates, and some that correct them."""
