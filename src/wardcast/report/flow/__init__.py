"""The parts of a page that show patients moving through a pathway."""
