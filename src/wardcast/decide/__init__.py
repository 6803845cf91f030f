"""From sample paths to breach risks and a plan. Internal."""
