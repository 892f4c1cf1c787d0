"""Meshes: reading, checking, refining and searching them."""
