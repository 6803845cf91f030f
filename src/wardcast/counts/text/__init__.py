"""Single cells: text, dates and numbers as people write them."""
