"""The solution and its derivatives, as arrays for pictures."""
