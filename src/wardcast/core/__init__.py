"""What every other package shares. Internal."""
