"""The change in the mean between two designs, on common random numbers."""
