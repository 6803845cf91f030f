"""Lists with a row for each patient, read as daily counts or as lengths of stay."""
