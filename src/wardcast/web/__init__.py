"""The local web app: a thin front over the same calls and pages as the command line."""
