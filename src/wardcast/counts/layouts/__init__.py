"""Where the table is on a sheet, and how its rows and columns are arranged."""
