"""Plan hospital capacity in an epidemic surge, from your own counts."""
