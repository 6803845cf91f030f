"""The pages of fits, simulations and triggers."""
