"""From a tidy table to sample paths, and how good they are. Internal."""
