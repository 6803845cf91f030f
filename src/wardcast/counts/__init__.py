"""From files as people keep them to one tidy table. Internal."""
