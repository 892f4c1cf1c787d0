"""The model protocols, errors and array types that all packages share."""
