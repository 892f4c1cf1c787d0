"""The whole distribution of the responses, from the same levels as their moments."""
