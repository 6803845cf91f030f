"""Questions that take many simulations: sweeps, and thresholds for acting."""
