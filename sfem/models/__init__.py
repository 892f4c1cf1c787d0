"""Full models that need no finite elements of their own, and what all full models offer."""
