"""Scenario and disease files: what they may hold, and opening them."""
