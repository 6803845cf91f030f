"""From a table whose columns are understood to the tidy table: keys, numbers and repeated rows."""
