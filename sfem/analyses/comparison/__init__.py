"""Comparisons of the methods themselves: many independent runs, scored against a reference."""
