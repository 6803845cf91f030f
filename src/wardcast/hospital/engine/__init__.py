"""The condition-and-event engine, on arrays of patients. It knows no pathway by name."""
