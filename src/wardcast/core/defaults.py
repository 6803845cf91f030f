"""Defaults and limits that both fronts show. No numerical imports: `--help` reads this."""

SEED = 1
HORIZON_DAYS = 28
LONGEST_HORIZON_DAYS = 84
