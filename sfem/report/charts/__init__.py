"""The statistical figures of a run, one to a file."""
