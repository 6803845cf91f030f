"""What each column counts, from its header and its values."""
