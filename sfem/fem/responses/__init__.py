"""From solved states to a model's responses."""
