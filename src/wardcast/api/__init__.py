"""The calls behind both the public names in `wardcast` and the command line."""
