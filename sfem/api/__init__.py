"""The analyses as a Python program calls them."""
