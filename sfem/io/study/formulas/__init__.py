"""Responses that a formula derives from others. A formula is parsed, and never executed."""
