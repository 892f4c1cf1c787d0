"""The mean and standard deviation of the whole solution, and maps of where the inputs matter."""
