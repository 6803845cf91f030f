"""The plan's page and workbook."""
