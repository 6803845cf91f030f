"""From a declaration to the arrays that the engines run."""
