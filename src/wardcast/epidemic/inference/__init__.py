"""Learning a model's numbers and today's state from counts."""
