"""One reader for each file format. All give grids of cells as text."""
