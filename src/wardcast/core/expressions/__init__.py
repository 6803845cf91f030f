"""One parser for the expressions in users' files, with a dialect for each kind of file."""
