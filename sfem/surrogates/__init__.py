"""Cheap models that stand in for the full one, one family to a file."""
