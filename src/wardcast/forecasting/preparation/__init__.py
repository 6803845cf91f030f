"""From the tidy table to regular series, mended of reporting faults."""
