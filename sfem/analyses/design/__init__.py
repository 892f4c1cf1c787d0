"""The setting of a problem that gives a target reliability."""
