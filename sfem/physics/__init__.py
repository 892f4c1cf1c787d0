"""Weak forms, written in UFL on the public API alone."""
