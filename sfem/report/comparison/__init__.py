"""The tables and plots of `sfem compare` and `sfem repeat`."""
