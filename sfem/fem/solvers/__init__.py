"""Full solves of samples, each checked."""
