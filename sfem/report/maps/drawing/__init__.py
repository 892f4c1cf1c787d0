"""Colours, lines, scales and legends, drawn on a mesh."""
