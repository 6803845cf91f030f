"""Compiled engines. They know compartments and flows only by number."""
