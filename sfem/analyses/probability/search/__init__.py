"""Finds where the event happens, and fits an importance density to it."""
