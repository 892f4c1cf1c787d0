"""The probability that a response passes a limit: a search, then importance sampling."""
