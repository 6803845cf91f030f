"""The brief of one location and of a region: its lines, its chart and its sheet."""
