"""Hospitals that the user has asked the app to remember."""
